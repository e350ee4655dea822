// A grid of cubes whose side is a power of two, and which are therefore Morton cells. A shell of further
// cells takes every point that lies outside.
#pragma once

#include <array>
#include <span>

#include "common/space.hpp"

namespace halotree::mpi {

// Calls `use` with 3 as a constant, or else with the dimension as it is.
template <class Use>
void withDim(int dim, Use use) {
  if (dim == 3)
    use(std::integral_constant<int, 3>{});
  else
    use(dim);
}

template <class Real>
class CellGrid {
 public:
  static constexpr std::size_t kBlock = 64;

  // An empty grid: every point is in the shell.
  CellGrid() = default;

  // The finest grid over the samples that has at most `most` cells, all exact in Real.
  CellGrid(std::span<const Real> samples, int dim, std::size_t most) : dim_(dim) {
    std::array<Real, kMaxDim> low{}, high{};
    std::copy_n(samples.data(), dim, low.data());
    high = low;
    for (std::size_t i = 0; i < samples.size(); i += dim) {
      for (int axis = 0; axis < dim; ++axis) {
        low[axis] = smaller(low[axis], samples[i + axis]);
        high[axis] = larger(high[axis], samples[i + axis]);
      }
    }
    for (int power = -100; power <= 100 && tryScale(std::ldexp(Real(1), power), low, high, most);) ++power;
    for (std::size_t i = 0; scale_ > 0 && i < kBlock * dim; ++i) {
      least_[i] = centreAlong(int(i % dim), 0);
      most_[i] = centreAlong(int(i % dim), extent_[i % dim] - 1);
    }
  }

  std::size_t size() const { return cells_; }

  // False for a cell of the shell.
  bool findCentre(std::size_t cell, Real* centre) const {
    for (int axis = dim_; scale_ > 0 && axis-- > 0; cell /= extent_[axis]) {
      const int along = int(cell % extent_[axis]);
      if (along == 0 || along == extent_[axis] - 1) return false;
      centre[axis] = centreAlong(axis, along);
    }
    return scale_ > 0;
  }

  // Calls use(i, cell) for each of up to kBlock points.
  template <class Dim, class Use>
  void locate(const Real* points, std::size_t count, Dim dim, Use use) const {
    int steps[kBlock * kMaxDim];
    for (std::size_t i = 0; i < count * dim; ++i)
      steps[i] = step(smaller(larger(points[i], least_[i]), most_[i]), scale_);
    const auto strides = strides_;
    const std::int64_t origin = origin_;
    for (std::size_t i = 0; i < count; ++i) {
      std::int64_t cell = -origin;
      for (int axis = 0; axis < dim; ++axis) cell += steps[i * dim + axis] * strides[axis];
      use(i, std::size_t(cell));
    }
  }

 private:
  using Corner = std::array<Real, kMaxDim>;

  // Cells mirror about zero, as the order's do.
  static int step(Real x, Real scale) { return static_cast<int>(x * scale) - (x < 0); }

  Real centreAlong(int axis, int along) const { return (Real(first_[axis] + along) + Real(0.5)) / scale_; }

  bool tryScale(Real scale, const Corner& low, const Corner& high, std::size_t most) {
    double cells = 1;
    for (int axis = 0; axis < dim_; ++axis) {
      if (larger(-low[axis], high[axis]) * scale >= Real(1 << 20)) return false;
      cells *= step(high[axis], scale) - step(low[axis], scale) + 3;
    }
    if (cells > double(most)) return false;
    scale_ = scale;
    cells_ = 1;
    origin_ = 0;
    for (int axis = dim_; axis-- > 0; cells_ *= extent_[axis]) {
      first_[axis] = step(low[axis], scale) - 1;
      extent_[axis] = step(high[axis], scale) + 2 - first_[axis];
      strides_[axis] = std::int64_t(cells_);
      origin_ += first_[axis] * strides_[axis];
    }
    return true;
  }

  int dim_ = 0;
  Real scale_ = 0;
  std::size_t cells_ = 1;
  std::array<int, kMaxDim> first_{}, extent_{};
  std::array<std::int64_t, kMaxDim> strides_{};
  std::int64_t origin_ = 0;
  // The centres of the shell, repeated to match a block of rows so that the loop over them is flat.
  std::array<Real, kBlock * kMaxDim> least_{}, most_{};
};

}  // namespace halotree::mpi
