// Orders a short list of neighbours without a branch that depends on the data: each one's place is the
// number of others that are nearer, counted a vector at a time.

using Keys = Ints<float>;
constexpr std::size_t kKeyLanes = kLanes<float>;
constexpr std::size_t kMostRanked = kVectorBytes == 16 ? 48 : kVectorBytes == 32 ? 112 : 160;

// The places of `Vectors` vectors of the keys, from `first`. Returns their sum.
template <int Vectors>
HALOTREE_INLINE Keys rankVectors(const std::int32_t* keys, std::size_t count, std::size_t first,
                                 std::int32_t* places) {
  Keys own[Vectors], nearer[Vectors] = {}, total{};
  for (int v = 0; v < Vectors; ++v) own[v] = load<Keys>(keys + first + v * kKeyLanes);
  // The keys are padded with the greatest integer, so whole steps of four are harmless.
  for (std::size_t step = 0; step < count; step += 4) {
    for (std::size_t other = step; other < step + 4; ++other) {
      for (int v = 0; v < Vectors; ++v) nearer[v] = countIfGreater(nearer[v], own[v], keys[other]);
    }
  }
  for (int v = 0; v < Vectors; ++v) {
    store(places + first + v * kKeyLanes, nearer[v]);
    total += nearer[v];
  }
  return total;
}

// Returns the sum of the places, which is short of 0 + 1 + ... + (count - 1) exactly when some keys are
// equal.
HALOTREE_INLINE std::size_t rankKeys(const std::int32_t* keys, std::size_t count, std::int32_t* places) {
  Keys total{};
  std::size_t ranked = 0;
  while (ranked < count) {
    const std::size_t vectors = (count - ranked + kKeyLanes - 1) / kKeyLanes;
    // select() reads whole batches of places, which three of the narrowest vectors are not.
    if (vectors == 3 && kKeyLanes >= kCountingBatch) {
      total += rankVectors<3>(keys, count, std::exchange(ranked, ranked + 3 * kKeyLanes), places);
    } else if (vectors > 2) {
      total += rankVectors<4>(keys, count, std::exchange(ranked, ranked + 4 * kKeyLanes), places);
    } else {
      total += rankVectors<2>(keys, count, std::exchange(ranked, ranked + 2 * kKeyLanes), places);
    }
  }
  std::size_t sum = 0;
  for (std::size_t lane = 0; lane < kKeyLanes; ++lane) sum += total[lane];
  return sum - (ranked - count) * count;
}

template <class Real>
class Ranking {
 public:
  // Without `inputRows`, the sources are input rows already, and no list is longer than kMostRanked.
  Ranking(const Row* inputRows, Row k) : inputRows_(inputRows), k_(k), sorter_(inputRows) {}

  // Writes the nearest k of at least k neighbours in order, where `taken` of them are not in the list. The
  // output is apart from the list, and as long.
  HALOTREE_INLINE void select(NeighbourList<Real> list, NeighbourList<Real> sorted, std::size_t count,
                              Row taken = 0) {
    if (count > kMostRanked)
      return sorter_.sort(list.squared, list.sources, count, k_ - taken, sorted.squared, sorted.sources);
    // The bits of a float that is not negative ascend with it. Rounding a double can only make ties.
    using Narrow = typename VectorOf<float, kLanes<Real>>::Type;
    for (std::size_t i = 0; i < count; i += kLanes<Real>) {
      store(keys_ + i, __builtin_convertvector(load<Vec<Real>>(list.squared + i), Narrow));
    }
    pad(keys_, count);
    if (rankKeys(keys_, count, places_) != count * (count - 1) / 2) breakTies(list, count);
    // The padding's place is `count`, which the output has room for.
    for (std::size_t first = 0; first < count; first += kCountingBatch) {
      std::size_t places[kCountingBatch];
      for (std::size_t i = 0; i < kCountingBatch; ++i) places[i] = places_[first + i];
      for (std::size_t i = 0; i < kCountingBatch; ++i) {
        sorted.squared[places[i]] = list.squared[first + i];
        sorted.sources[places[i]] = list.sources[first + i];
      }
    }
  }

 private:
  static HALOTREE_INLINE void pad(std::int32_t* keys, std::size_t count) {
    store(keys + count, Keys{} + INT32_MAX);
    store(keys + count + kKeyLanes, Keys{} + INT32_MAX);
  }

  // Ranks again, on the place by distance and then the place by input row.
  __attribute__((noinline)) void breakTies(NeighbourList<Real> list, std::size_t count) {
    std::int32_t byRow[kPadded];
    for (std::size_t i = 0; i < count; ++i)
      keys_[i] = std::int32_t(inputRows_ ? inputRows_[list.sources[i]] : list.sources[i]);
    rankKeys(keys_, count, byRow);
    if constexpr (sizeof(Real) > sizeof(float)) {
      for (std::size_t i = 0; i < count; ++i) {
        std::int32_t nearer = 0;
        for (std::size_t other = 0; other < count; ++other) nearer += list.squared[other] < list.squared[i];
        places_[i] = nearer;
      }
    }
    for (std::size_t i = 0; i < count; ++i) keys_[i] = places_[i] << 16 | byRow[i];
    rankKeys(keys_, count, places_);
  }

  static constexpr std::size_t kPadded = kMostRanked + 2 * kKeyLanes;

  const Row* inputRows_;
  Row k_;
  NeighbourSorter<Real> sorter_;
  alignas(64) std::int32_t keys_[kPadded];
  alignas(64) std::int32_t places_[kPadded];
};
