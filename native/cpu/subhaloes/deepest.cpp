#include "cpu/subhaloes/deepest.hpp"

#include <array>

#include "cpu/subhaloes/key_sort.hpp"

namespace halotree::cpu::subhaloes {
namespace {

constexpr std::size_t kContenders = 16;
constexpr std::size_t kSourcesAtOnce = 128;  // Few enough for a sum in float32.

// The first of some rows, in order.
struct Contenders {
  std::array<KeyedRow, kContenders> rows;
  std::size_t count = 0;

  void add(KeyedRow row) {
    if (count == kContenders && !(row < rows[count - 1])) return;
    std::size_t place = count < kContenders ? count++ : count - 1;
    for (; place > 0 && row < rows[place - 1]; --place) rows[place] = rows[place - 1];
    rows[place] = row;
  }

  void operator+=(const Contenders& other) {
    for (std::size_t i = 0; i < other.count; ++i) add(other.rows[i]);
  }
};

struct Depths {
  std::array<double, kContenders> sums{};

  void operator+=(const Depths& other) {
    for (std::size_t i = 0; i < kContenders; ++i) sums[i] += other.sums[i];
  }
};

}  // namespace

Row findDeepest(const PointMass* all, std::span<const Row> rows, const float* depths, const PairSums& pairs,
                const Workers& workers) {
  const auto keyOf = [&](std::size_t i) { return KeyedRow::of(~risingKey(depths[i]), rows[i]); };
  const auto first =
      workers.reduce<Contenders>(rows.size(), [&](Contenders& best, std::size_t i) { best.add(keyOf(i)); });

  TargetBlock targets{};
  targets.count = int(first.count);
  PointMass selves[kContenders];
  for (std::size_t i = 0; i < first.count; ++i) {
    selves[i] = all[first.rows[i].row()];
    for (int a = 0; a < 3; ++a) targets.position[a][i] = selves[i].position[a];
    targets.inverseSupport[i] = selves[i].inverseSupport;
  }
  const auto depthsFrom = [&](const PointMass* sources, std::size_t count, int own) {
    TargetBlock block = targets;
    pairs.addSoftened(block, sources, count, own);
    Depths found;
    std::copy_n(block.depth, first.count, found.sums.begin());
    return found;
  };

  std::vector<Depths> parts((rows.size() + kRun - 1) / kRun);
  workers.forRuns(rows.size(), kRun, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end;) {
      PointMass sources[kSourcesAtOnce];
      std::size_t count = 0;
      for (; i < end && count < kSourcesAtOnce; ++i) {
        if (first.rows[first.count - 1] < keyOf(i)) sources[count++] = all[rows[i]];
      }
      parts[begin / kRun] += depthsFrom(sources, count, 0);
    }
  });
  Depths total = depthsFrom(selves, first.count, int(first.count));
  for (const Depths& part : parts) total += part;
  return first
      .rows[std::max_element(total.sums.begin(), total.sums.begin() + first.count) - total.sums.begin()]
      .row();
}

}  // namespace halotree::cpu::subhaloes
