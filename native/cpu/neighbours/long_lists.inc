// Finds the k-th distance, and the nearer ones in any order, for a k too large for ShortLists. Each list is
// cut at a distance up to 16 places short of the k-th, and only what lies beyond is sorted, as a short list.

template <class Real, int Dim>
class LongLists {
 public:
  static constexpr Row kMostNeighbours = 80;
  static constexpr Row kMostSpare = ShortLists<Real, Dim>::kLongest - 16;  // In a list, beyond k.

  CandidateLists<Real, Dim, kMostNeighbours + kMostSpare, false> lists;

  LongLists(const SearchTask<Real>& task, Row k, KnnOutput<Real>& output)
      : lists(task.queries), outer_(task.queries, nullptr, output, 16), output_(output), k_(k) {
    // Ties among the outer ones may go either way, but the labels must differ.
    for (auto& labels : outer_.lists.labels) std::iota(std::begin(labels), std::end(labels), 0);
  }

  Row longest() const { return k_ + kMostSpare; }

  // Orders the chosen lists, each of k to longest() candidates within its limit.
  HALOTREE_INLINE void sort(std::uint32_t chosen, const Real* limits) {
    const float wanted = float(k_) - 8.5f;
    Real cuts[kLeafSize];
    Cut bounds[kLeafSize][2];  // Too near, and too far.
    forEachBit(chosen, [&](int i) {
      bounds[i][0] = {0, 0};
      bounds[i][1] = {limits[i], float(lists.lengths[i])};
      cuts[i] = limits[i] * roughPower(wanted / bounds[i][1].within, 2.f / Dim);
    });
    uncut_ = chosen;
    for (int attempt = 0; uncut_ && attempt < kMostCuts; ++attempt) {
      const std::uint32_t tried = uncut_;
      forEachBit(tried, [&](int i) { inner_[i] = countWithin(i, cuts[i]); });
      forEachBit(tried, [&](int i) { uncut_ ^= std::uint32_t{k_ - 1 - inner_[i] < 16} << i; });
      forEachBit(uncut_, [&](int i) {
        bounds[i][inner_[i] >= k_] = {cuts[i], float(inner_[i])};
        const auto [near, far] = bounds[i];
        const float share = std::clamp((wanted - near.within) / (far.within - near.within), 0.2f, 0.8f);
        cuts[i] = near.at + (far.at - near.at) * share;
      });
    }
    forEachBit(chosen & ~uncut_, [&](int i) { cut(i, cuts[i]); });
    outer_.sort(chosen & ~uncut_, limits);
  }

  // Writes a sorted list's outputs, and returns its k-th squared distance.
  HALOTREE_INLINE Real write(int list, Row query) {
    Real* squared = lists.squared[list];
    if (uncut_ >> list & 1) {
      std::nth_element(squared, squared + k_ - 1, squared + lists.lengths[list]);
    } else {
      std::copy_n(outer_.nearest(list, k_ - inner_[list]).squared, 16, squared + inner_[list]);
    }
    output_.writeDistances(query, squared);
    return squared[k_ - 1];
  }

 private:
  static constexpr int kMostCuts = 10;

  struct Cut {
    Real at;
    float within;
  };

  // visit(values, bits of those within the cut, bits of those in the list) for each vector.
  template <class Visit>
  HALOTREE_INLINE void forEachVector(int list, Real cut, Visit visit) const {
    const Row length = lists.lengths[list];
    for (Row first = 0, end = longest(); first < end; first += kLanes<Real>) {
      const auto values = load<Vec<Real>>(lists.squared[list] + first);
      const unsigned listed = firstBits(smaller<Row>(length - smaller(first, length), kLanes<Real>));
      visit(values, withinBits(values, splat(cut)) & listed, listed);
    }
  }

  HALOTREE_INLINE Row countWithin(int list, Real cut) const {
    Row count = 0;
    forEachVector(list, cut, [&](Vec<Real>, unsigned within, unsigned) { count += countLanes(within); });
    return count;
  }

  // Leaves the inner ones at the front of the list.
  HALOTREE_INLINE void cut(int list, Real at) {
    Real *inner = lists.squared[list], *outer = outer_.lists.squared[list];
    forEachVector(list, at, [&](Vec<Real> values, unsigned within, unsigned listed) {
      compress(inner, values, within);
      compress(outer, values, listed ^ within);
      inner += countLanes(within);
      outer += countLanes(listed ^ within);
    });
    outer_.lists.lengths[list] = lists.lengths[list] - inner_[list];
  }

  ShortLists<Real, Dim> outer_;
  KnnOutput<Real>& output_;
  Row k_;
  Row inner_[kLeafSize];     // How many of each list are within its cut.
  std::uint32_t uncut_ = 0;  // The lists with no such cut, as when many distances are equal.
};
