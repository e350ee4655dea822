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

  CandidateLists<Real, Dim, kLongest, true> lists;

  // The candidates must be listed by the output's labels().
  ShortLists(const SearchTask<Real>& task, Row k, KnnOutput<Real>& output)
      : ShortLists(task.queries, output.labels() ? nullptr : task.sources.order.data(), output, k) {}

  // `inputRows` turns the labels into input rows, and is null if they are those already.
  ShortLists(const Tree<Real>& queries, const Row* inputRows, KnnOutput<Real>& output, Row k)
      : lists(queries), output_(output), k_(k), ranking_(inputRows, k) {}

  Row longest() const { return kLongest; }

  // Orders the chosen lists, each of k to longest() candidates.
  HALOTREE_INLINE void sort(std::uint32_t chosen, const Real* /* limits */) {
    mergeEach<true>(chosen, 16);
    for (Row first = 32; first < kLongest; first += 16)
      mergeEach<false>(chosen & lists.longerThan(first), first);
  }

  // Writes a sorted list's outputs, and returns its k-th squared distance.
  HALOTREE_INLINE Real write(int list, Row query) {
    const NeighbourList<Real> found = nearest(list, k_);
    output_.writeShort(query, found);
    return found.squared[k_ - 1];
  }

  // The nearest `count` of a sorted list, which last until the next call.
  HALOTREE_INLINE NeighbourList<Real> nearest(int list, Row count) {
    const NeighbourList<Real> all{lists.squared[list], lists.labels[list]},
        sorted{sortedSquared_, sortedLabels_};
    const Keys keys = least_[list], next = pickLanes(keys, rest_[list], laneNumbers<float>() + 1);
    if (~greaterBits(keys ^ next, Keys{} + kPlaceMask) & firstBits(count)) [[unlikely]] {
      rankExactly(all, lists.lengths[list]);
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

  // Past the end of the list they are the greatest integer.
  HALOTREE_INLINE Keys keysOf(int list, Row first) const {
    using Wide = typename VectorOf<Real, 16>::Type;
    Wide squared;
    std::memcpy(&squared, lists.squared[list] + first, sizeof squared);
    const Keys places = laneNumbers<float>() + std::int32_t(first);
    const Keys keys = (Keys(__builtin_convertvector(squared, Vec<float>)) & ~kPlaceMask) | places;
    return places < std::int32_t(lists.lengths[list]) ? keys : Keys{} + INT32_MAX;
  }

  // Sorts the 16 keys from `first` in with the least so far, or at the `Start` with those before them.
  template <bool Start, int Count>
  HALOTREE_INLINE void merge(std::uint32_t& chosen, Row first) {
    int taken[Count];
    Keys low[Count], high[Count];
    for (int i = 0; i < Count; ++i, chosen &= chosen - 1) {
      const int list = taken[i] = std::countr_zero(chosen);
      low[i] = Start ? keysOf(list, 0) : least_[list];
      high[i] = keysOf(list, first);
    }
    sortInRegisters(low, high);
    for (int i = 0; i < Count; ++i) {
      least_[taken[i]] = low[i];
      rest_[taken[i]] = Start ? high[i] : lower(high[i], rest_[taken[i]]);
    }
  }

  template <bool Start>
  HALOTREE_INLINE void mergeEach(std::uint32_t chosen, Row first) {
    while (countBits(chosen) >= 3) merge<Start, 3>(chosen, first);
    while (chosen) merge<Start, 1>(chosen, first);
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

  KnnOutput<Real>& output_;
  Row k_;
  Ranking<Real> ranking_;
  Keys least_[kLeafSize];
  Keys rest_[kLeafSize];  // Only the first lane counts: the least key that is not in `least_`.
  alignas(64) Real sortedSquared_[kStride] = {};
  alignas(64) Row sortedLabels_[kStride] = {};
};
