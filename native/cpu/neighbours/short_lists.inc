// kNN for a k that fits in one vector of 16 keys. Each query of a group gets a short list of the candidates
// within reach, which is sorted in registers. Each step is done for the whole group before the next, so that
// no branch depends on one query.
//
// A key is the float32 bits of a squared distance, with the lowest replaced by its place in the list. Where
// the other bits cannot tell two of the nearest apart, the list is ranked exactly.

template <class Real, int Dim>
class ShortLists {
 public:
  static constexpr Row kMostNeighbours = 16;
  static constexpr Row kLongest = 64;
  static constexpr int kMostFilled = 4;  // At once.

  // `inputRows` turns the candidates' labels into input rows, and is null if they are those already.
  ShortLists(const Tree<Real>& queries, Row k, const Row* inputRows)
      : queries_(queries), k_(k), ranking_(inputRows, k) {}

  // Fills the first few of the `lists`, one bit each, with the candidates within their limits, and returns
  // the others. A list that is too long is only counted.
  HALOTREE_INLINE std::uint32_t fillSome(const Candidates<Real, Dim>& candidates, const Row* rows,
                                         const Real* limits, std::uint32_t lists) {
    const int count = countBits(lists);
    return count >= kMostFilled ? fill<kMostFilled>(candidates, rows, limits, lists)
           : count >= 2         ? fill<2>(candidates, rows, limits, lists)
                                : fill<1>(candidates, rows, limits, lists);
  }

  Row length(int list) const { return lengths_[list]; }

  // Orders the lists whose bits are set, each of k to kLongest candidates.
  HALOTREE_INLINE void sort(std::uint32_t lists) {
    mergeEach<true>(lists, 16);
    for (Row first = 32; first < kLongest; first += 16) mergeEach<false>(lists & longerThan(first), first);
  }

  // One bit a list. Those that were not filled mean nothing.
  HALOTREE_INLINE std::uint32_t longerThan(Row length) const {
    const Keys limit = Keys{} + std::int32_t(length);
    return greaterBits(load<Keys>(lengths_), limit) | greaterBits(load<Keys>(lengths_ + 16), limit) << 16;
  }

  // The nearest of a sorted list, which last until the next call.
  HALOTREE_INLINE NeighbourList<Real> nearest(int list) {
    const NeighbourList<Real> all{squared_[list], labels_[list]}, sorted{sortedSquared_, sortedLabels_};
    const Keys keys = least_[list], next = pickLanes(keys, rest_[list], laneNumbers<float>() + 1);
    if (~greaterBits(keys ^ next, Keys{} + kPlaceMask) & firstBits(k_)) [[unlikely]] {
      rankExactly(all, lengths_[list]);
      return sorted;
    }
    store(sorted.sources, pickWords(all.sources, keys));
    if constexpr (sizeof(Real) == sizeof(float)) {
      store(sorted.squared, pickWords(all.squared, keys));
    } else {
      for (Row i = 0; i < kMostNeighbours; ++i) sorted.squared[i] = all.squared[least_[list][i] & kPlaceMask];
    }
    return sorted;
  }

 private:
  static constexpr std::int32_t kPlaceMask = kLongest - 1;
  static constexpr Row kStride = kLongest + 16;

  template <int Count>
  HALOTREE_INLINE std::uint32_t fill(const Candidates<Real, Dim>& candidates, const Row* rows,
                                     const Real* limits, std::uint32_t lists) {
    typename Candidates<Real, Dim>::Listing listings[Count];
    for (auto& listing : listings) {
      const int list = std::countr_zero(lists);
      lists &= lists - 1;
      queries_.loadPoint(rows[list], listing.point);
      listing.limit = limits[list];
      listing.found = {squared_[list], labels_[list]};
      listing.length = &lengths_[list];
    }
    candidates.template list<kLongest>(listings);
    return lists;
  }

  // Past the end of the list they are the greatest integer.
  HALOTREE_INLINE Keys keysOf(int list, Row first) const {
    using Wide = typename VectorOf<Real, 16>::Type;
    Wide squared;
    std::memcpy(&squared, squared_[list] + first, sizeof squared);
    const Keys places = laneNumbers<float>() + std::int32_t(first);
    const Keys keys = (Keys(__builtin_convertvector(squared, Vec<float>)) & ~kPlaceMask) | places;
    return places < std::int32_t(lengths_[list]) ? keys : Keys{} + INT32_MAX;
  }

  // Sorts the 16 keys from `first` in with the least so far, or at the `Start` with those before them.
  template <bool Start, int Count>
  HALOTREE_INLINE void merge(std::uint32_t& lists, Row first) {
    int chosen[Count];
    Keys low[Count], high[Count];
    for (int i = 0; i < Count; ++i, lists &= lists - 1) {
      const int list = chosen[i] = std::countr_zero(lists);
      low[i] = Start ? keysOf(list, 0) : least_[list];
      high[i] = keysOf(list, first);
    }
    sortInRegisters(low, high);
    for (int i = 0; i < Count; ++i) {
      least_[chosen[i]] = low[i];
      rest_[chosen[i]] = Start ? high[i] : lower(high[i], rest_[chosen[i]]);
    }
  }

  template <bool Start>
  HALOTREE_INLINE void mergeEach(std::uint32_t lists, Row first) {
    while (countBits(lists) >= 3) merge<Start, 3>(lists, first);
    while (lists) merge<Start, 1>(lists, first);
  }

  // For each key, the 32-bit word at its place.
  static HALOTREE_INLINE Keys pickWords(const void* list, Keys keys) {
    const auto* words = static_cast<const Keys*>(list);
    const Keys early = pickLanes(load<Keys>(words), load<Keys>(words + 1), keys);
    const Keys late = pickLanes(load<Keys>(words + 2), load<Keys>(words + 3), keys);
    return (keys & 32) == 0 ? early : late;
  }

  __attribute__((noinline)) void rankExactly(NeighbourList<Real> list, Row length) {
    ranking_.select(list, {sortedSquared_, sortedLabels_}, length);
  }

  Geometry<Real, Dim> queries_;
  Row k_;
  Ranking<Real> ranking_;
  Keys least_[kLeafSize];
  Keys rest_[kLeafSize];  // Only the first lane counts: the least key that is not in `least_`.
  alignas(64) Row lengths_[kLeafSize] = {};
  alignas(64) Real squared_[kLeafSize][kStride] = {};
  alignas(64) Row labels_[kLeafSize][kStride] = {};
  alignas(64) Real sortedSquared_[kStride];
  alignas(64) Row sortedLabels_[kStride];
};
