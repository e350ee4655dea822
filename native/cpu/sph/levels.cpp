#include "cpu/sph/levels.hpp"

#include <algorithm>

#include "common/parallel.hpp"

namespace halotree::cpu {
namespace {

constexpr int kCoarseMargin = 2;
constexpr int kLeastCellsAcross = 8;

// Mass that leaves by one edge of a periodic box returns exactly by the other only if the cells fit the box.
bool fitsCells(const SphAxis& axis, int cell) {
  const bool wraps = axis.period > 0 && axis.extent > axis.period * (1 - 1e-6);
  return !wraps || axis.pixels % cell == 0;
}

}  // namespace

std::vector<ImageLevel> planImageLevels(const SphView& view) {
  const SphAxis &across = view.axes[0], &up = view.axes[1];
  std::vector<ImageLevel> levels{{across.pixels, up.pixels, 0, 0}};
  for (int cell = 2; std::max(across.pixels, up.pixels) / cell >= kLeastCellsAcross; cell *= 2) {
    if (!fitsCells(across, cell) || !fitsCells(up, cell)) break;
    const auto cells = [cell](int pixels) { return (pixels + cell - 1) / cell + 2 * kCoarseMargin; };
    levels.push_back({cells(across.pixels), cells(up.pixels), kCoarseMargin, levels.back().endTile()});
  }
  return levels;
}

void addRefined(const ImageLevel& coarse, const double* from, const ImageLevel& fine, double* to,
                Control& control) {
  // The coarse cell that holds a fine one, and the next nearest.
  const auto parents = [&](int cell) {
    const int place = cell - fine.margin + 2 * coarse.margin;
    return std::pair{place / 2, place / 2 + (place % 2 ? 1 : -1)};
  };
  parallelFor(control, fine.height, [&](std::size_t y, int) {
    const auto [nearRow, farRow] = parents(int(y));
    const double *near = from + std::size_t(nearRow) * coarse.width,
                 *far = from + std::size_t(farRow) * coarse.width;
    for (int x = 0; x < fine.width; ++x) {
      const auto [own, next] = parents(x);
      to[y * fine.width + x] += (9 * near[own] + 3 * (near[next] + far[own]) + far[next]) / 64;
    }
  });
}

}  // namespace halotree::cpu
