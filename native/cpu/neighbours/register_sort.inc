// A bitonic network on 32 keys in two vectors of 16. Each step compares the vectors lane by lane, after two
// shuffles that bring its pairs together.

constexpr int kSortSteps = 15;

// For each step but the first, and then for the result: where each of the 32 lanes takes its key from.
alignas(64) constexpr auto kSortShuffles = [] {
  std::array<std::array<std::int32_t, 32>, kSortSteps> shuffles{};
  std::array<std::int32_t, 32> laneOf{};
  int step = 0;
  const auto compareAcross = [&](int partnerBits) {
    std::array<std::int32_t, 32> next{};
    for (int place = 0, pair = 0; place < 32; ++place) {
      const int partner = place ^ partnerBits;
      if (partner < place) continue;
      if (step > 0) {
        shuffles[step - 1][pair] = laneOf[place];
        shuffles[step - 1][16 + pair] = laneOf[partner];
      }
      next[place] = pair;
      next[partner] = 16 + pair++;
    }
    laneOf = next;
    ++step;
  };
  for (int size = 2; size <= 32; size *= 2) {
    compareAcross(size - 1);
    for (int distance = size / 4; distance > 0; distance /= 2) compareAcross(distance);
  }
  shuffles[kSortSteps - 1] = laneOf;
  return shuffles;
}();

// Sorts several sets at once, since each step waits for the one before. The lesser half is left in `low`.
template <int Sets>
HALOTREE_INLINE void sortInRegisters(Keys (&low)[Sets], Keys (&high)[Sets]) {
#pragma GCC unroll 15
  for (const auto& shuffle : kSortShuffles) {
    for (int i = 0; i < Sets; ++i) {
      const Keys lesser = lower(low[i], high[i]), greater = higher(low[i], high[i]);
      low[i] = pickLanes(lesser, greater, load<Keys>(&shuffle[0]));
      high[i] = pickLanes(lesser, greater, load<Keys>(&shuffle[16]));
    }
  }
}
