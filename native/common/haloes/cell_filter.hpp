// A Bloom filter of grid cells, which tells cheaply that a point is out of reach of some others.
// It needs no bounds, so it serves a zoom or open space as well as a full box. Each block of 8^3 cells is
// hashed to one cache line, as nearby points come one after another.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "common/haloes/members.hpp"

namespace halotree::haloes {

class CellFilter {
 public:
  using Cells = std::array<std::int64_t, 6>;  // The first and the last cell along each axis.

  CellFilter(const Space<double>& space, double reach, std::size_t points, Control& control)
      : reach_(reach * 1.001),
        lines_(std::bit_ceil(points / 32 + 64)),
        words_(filledBuffer<std::uint64_t>(8 * lines_, 0, control)) {
    for (int axis = 0; axis < 3; ++axis) {
      const double period = space.period[axis];
      const double count = std::clamp(std::floor(period / (2 * reach_)), 1.0, kMostCells);
      counts_[axis] = space.isPeriodic(axis) ? std::int64_t(count) : 0;
      scales_[axis] = space.isPeriodic(axis) ? count / period : 1 / (2 * reach_);
    }
  }

  // Every cell within reach of the point, or nothing if rounding would make that unsure.
  std::optional<Cells> cellsNear(const double* point) const {
    Cells cells;
    for (int axis = 0; axis < 3; ++axis) {
      const double size = counts_[axis] ? double(counts_[axis]) / scales_[axis] : std::fabs(point[axis]);
      if (!(size < reach_ * kMostCells && reach_ * scales_[axis] < 2)) return std::nullopt;
      cells[2 * axis] = cellOf(point[axis] - reach_, axis);
      cells[2 * axis + 1] = cellOf(point[axis] + reach_, axis);
    }
    return cells;
  }

  // Threads may mark at once. Relaxed: nothing is looked up until they are joined.
  void mark(const Cells& cells) {
    for (std::int64_t x = cells[0]; x <= cells[1]; ++x) {
      for (std::int64_t y = cells[2]; y <= cells[3]; ++y) {
        for (std::int64_t z = cells[4]; z <= cells[5]; ++z) {
          const auto [word, bit] = locate(x, y, z);
          if (!(__atomic_load_n(&words_[word], __ATOMIC_RELAXED) & bit))
            __atomic_fetch_or(&words_[word], bit, __ATOMIC_RELAXED);
        }
      }
    }
  }

  bool mayBeMarked(const double* point) const {
    const auto [word, bit] = locate(cellOf(point[0], 0), cellOf(point[1], 1), cellOf(point[2], 2));
    return words_[word] & bit;
  }

 private:
  static constexpr double kMostCells = 1e11;

  std::int64_t cellOf(double x, int axis) const {
    // The offset makes truncation round down, and a multiple of 8 keeps the blocks in place.
    constexpr std::int64_t kOffset = std::int64_t{1} << 38;
    const double scaled = std::clamp(x * scales_[axis], -2 * kMostCells, 2 * kMostCells);
    return std::int64_t(scaled + double(kOffset)) - kOffset;
  }

  std::pair<std::size_t, std::uint64_t> locate(std::int64_t x, std::int64_t y, std::int64_t z) const {
    std::int64_t cell[3] = {x, y, z};
    std::uint64_t hash = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const std::int64_t count = counts_[axis];
      if (count && (cell[axis] < 0 || cell[axis] >= count)) cell[axis] = (cell[axis] % count + count) % count;
      hash = (hash + std::uint64_t(cell[axis] >> 3)) * 0x9e3779b97f4a7c15;
      hash ^= hash >> 32;
    }
    return {8 * (hash & (lines_ - 1)) + (cell[0] & 7),
            std::uint64_t{1} << (8 * (cell[1] & 7) + (cell[2] & 7))};
  }

  double reach_;  // With a margin for rounding.
  std::size_t lines_;
  Buffer<std::uint64_t> words_;
  std::int64_t counts_[3];  // Cells along each periodic axis, and 0 along an open one.
  double scales_[3];
};

}  // namespace halotree::haloes
