// Rules out, by one bit, most of the places that have no source within a reach. Space is cut into cells of a
// few reaches, and those that a source reaches are marked. Distant cells share bits, which only lets more
// places pass.
#pragma once

#include <atomic>
#include <bit>

#include "common/haloes/members.hpp"

namespace halotree::haloes {

class ReachFilter {
 public:
  ReachFilter() = default;

  // `coordinates` has `count` values for each axis in turn, and isSource(i) chooses among them.
  template <class IsSource>
  ReachFilter(const double* coordinates, std::size_t count, const Space<double>& space, double reach,
              IsSource isSource, Control& control)
      : axisBits_(std::max(2, int(std::bit_width(count) + 3) / 3)) {
    for (int axis = 0; axis < 3; ++axis) {
      const double period = space.period[axis], cells = std::floor(period / (kCellReaches * reach));
      if (period > 0 && !(cells >= 1 && cells < kMostCells)) return;
      cells_[axis] = period > 0 ? std::int64_t(cells) : 0;
      scale_[axis] = period > 0 ? cells / period : 1 / (kCellReaches * reach);
    }
    words_ = filledBuffer<std::uint64_t>(std::size_t{1} << (3 * axisBits_ - 6), 0, control);
    std::atomic<bool> isExact{true};
    parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        if (!isSource(i)) continue;
        if (!mark({coordinates[i], coordinates[count + i], coordinates[2 * count + i]})) isExact = false;
      }
    });
    if (!isExact) words_ = {};
  }

  // False only if no source is within reach.
  bool passes(const double* x) const {
    if (!words_) return true;
    std::size_t bit = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const double place = x[axis] * scale_[axis];
      if (!isCountable(axis, place)) return true;
      bit |= bitsOf(axis, place);
    }
    return words_[bit / 64] >> bit % 64 & 1;
  }

 private:
  static constexpr double kCellReaches = 4;
  static constexpr double kMostCells = 1 << 30;
  // In cells. The excess covers rounding, which is far smaller within kMostCells of the origin.
  static constexpr double kMargin = 1 / kCellReaches + 1e-3;

  bool isCountable(int axis, double place) const {
    return cells_[axis] > 0 ? place >= 0 && place < double(cells_[axis]) + 0.5
                            : std::fabs(place) < kMostCells;
  }

  std::size_t bitsOf(int axis, double place) const {
    const std::int64_t cells = cells_[axis];
    // The shift makes truncation a floor.
    std::int64_t cell = std::int64_t(place + 2 * kMostCells) - std::int64_t(2 * kMostCells);
    cell += cell < 0 ? cells : cell >= cells ? -cells : 0;
    return (std::size_t(cell) & ((std::size_t{1} << axisBits_) - 1)) << (2 - axis) * axisBits_;
  }

  // Returns false for a source too far out for its cell to be exact.
  bool mark(const std::array<double, 3>& x) {
    std::size_t bits[3][2];
    for (int axis = 0; axis < 3; ++axis) {
      const double place = x[axis] * scale_[axis];
      if (!isCountable(axis, place)) return false;
      bits[axis][0] = bitsOf(axis, place - kMargin);
      bits[axis][1] = bitsOf(axis, place + kMargin);
    }
    for (int corner = 0; corner < 8; ++corner) {
      const std::size_t bit = bits[0][corner & 1] | bits[1][corner >> 1 & 1] | bits[2][corner >> 2];
      // Relaxed: the marks are read once the threads are joined. Most are set already.
      const std::uint64_t mask = std::uint64_t{1} << bit % 64;
      if (!(__atomic_load_n(&words_[bit / 64], __ATOMIC_RELAXED) & mask))
        __atomic_fetch_or(&words_[bit / 64], mask, __ATOMIC_RELAXED);
    }
    return true;
  }

  int axisBits_ = 0;
  std::int64_t cells_[3] = {};  // In a period; 0 where space is open.
  double scale_[3] = {};
  Buffer<std::uint64_t> words_;  // Without them, every place passes.
};

}  // namespace halotree::haloes
