// For each query of a group, a list of its candidates within a limit. A list longer than `Longest` is only
// counted. Sets of lists are masks, with one bit a query.

template <class Real, int Dim, Row Longest, bool Labelled>
class CandidateLists {
 public:
  static constexpr int kMostFilled = 4;  // At once.
  static constexpr Row kStride = Longest + 16;

  explicit CandidateLists(const Tree<Real>& queries) : queries_(queries) {}

  // Fills the first few of the `lists`, and returns the others.
  HALOTREE_INLINE std::uint32_t fillSome(const Candidates<Real, Dim>& candidates, const Row* rows,
                                         const Real* limits, std::uint32_t lists) {
    const int count = countBits(lists);
    return count >= kMostFilled ? fill<kMostFilled>(candidates, rows, limits, lists)
           : count >= 2         ? fill<2>(candidates, rows, limits, lists)
                                : fill<1>(candidates, rows, limits, lists);
  }

  // The bits of lists that were not filled mean nothing.
  HALOTREE_INLINE std::uint32_t longerThan(Row length) const {
    const Keys limit = Keys{} + std::int32_t(length);
    return greaterBits(load<Keys>(lengths), limit) | greaterBits(load<Keys>(lengths + 16), limit) << 16;
  }

  alignas(64) Row lengths[kLeafSize] = {};
  alignas(64) Real squared[kLeafSize][kStride] = {};
  alignas(64) Row labels[kLeafSize][Labelled ? kStride : 1] = {};

 private:
  template <int Count>
  HALOTREE_INLINE std::uint32_t fill(const Candidates<Real, Dim>& candidates, const Row* rows,
                                     const Real* limits, std::uint32_t lists) {
    typename Candidates<Real, Dim>::Listing listings[Count];
    for (auto& listing : listings) {
      const int list = std::countr_zero(lists);
      lists &= lists - 1;
      queries_.loadPoint(rows[list], listing.point);
      listing.limit = limits[list];
      listing.found = {squared[list], labels[list]};
      listing.length = &lengths[list];
    }
    candidates.template list<Longest, Labelled>(listings);
    return lists;
  }

  Geometry<Real, Dim> queries_;
};
