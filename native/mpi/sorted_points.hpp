// A rank's points in z-order, as its index holds them, with a box for each block of them.
// A box is `dim` lows and then `dim` highs. Where the ranks' steps run on devices there are no block boxes,
// and single rows can only be read after copyToHost().
#pragma once

#include <array>

#include "common/backend.hpp"
#include "common/value_range.hpp"
#include "common/z_order.hpp"
#include "mpi/cell_grid.hpp"
#include "mpi/ghosts.hpp"

namespace halotree::mpi {

template <class Real>
void growBox(Real* __restrict box, const Real* other, int anyDim) {
  withDim(anyDim, [&](auto dim) {
    for (int axis = 0; axis < dim; ++axis) {
      box[axis] = smaller(box[axis], other[axis]);
      box[dim + axis] = larger(box[dim + axis], other[dim + axis]);
    }
  });
}

template <class Real>
class SortedPoints {
 public:
  static constexpr std::size_t kBlock = 32;

  SortedPoints() = default;

  // The index must outlive this.
  SortedPoints(const Index<Real>& index, Control& control)
      : view_(index.view(control)),
        size_(index.size()),
        dim_(index.space().dim),
        blockBoxes_((size_ + kBlock - 1) / kBlock * 2 * dim_) {
    forEachRow(control, blockBoxes_.size() / (2 * dim_), [&](std::size_t block) {
      fitPart(block * kBlock, std::min(size_, (block + 1) * kBlock), &blockBoxes_[block * 2 * dim_]);
    });
  }

  SortedPoints(const Index<Real>& index, const DeviceShare<Real>& device)
      : size_(index.size()), dim_(index.space().dim), index_(&index), device_(&device) {}

  void copyToHost(Control& control) const {
    if (device_ && !view_.order) view_ = index_->view(control);
  }

  std::size_t size() const { return size_; }
  const Row* arrivalRows() const { return view_.order; }  // By z row.
  const Real* axis(int a) const { return view_.coordinates + a * size_; }
  Real coordinate(std::size_t z, int a) const { return axis(a)[z]; }

  template <class To>
  void copy(std::size_t z, To* to) const {
    for (int axis = 0; axis < dim_; ++axis) to[axis] = coordinate(z, axis);
  }

  std::array<Real, kMaxDim> at(std::size_t z) const {
    std::array<Real, kMaxDim> point{};
    copy(z, point.data());
    return point;
  }

  // The coordinates that every rank sends to this one, in a GhostSlice or a GhostPart.
  template <class Ghosts>
  Buffer<Real> send(const Ghosts& ghosts) const {
    return ghosts.template sendPacked<Real>(
        dim_, [this](std::span<const Row> rows) { return coordinatesOf(rows); });
  }

  Buffer<Real> coordinatesOf(std::span<const Row> rows) const {
    if (device_) return device_->coordinatesOf(rows);
    return packRows<Real>(rows, dim_, [this](Row z, Real* to) { copy(z, to); });
  }

  // See DeviceShare.
  Buffer<Row> splits(std::span<const RowRange> ranges) const {
    if (device_) return device_->splits(ranges);
    Buffer<Row> found(ranges.size());
    std::transform(ranges.begin(), ranges.end(), found.begin(),
                   [this](RowRange rows) { return split(rows); });
    return found;
  }

  Buffer<Real> boxes(std::span<const RowRange> ranges) const {
    if (device_) return device_->boxes(ranges);
    Buffer<Real> found(ranges.size() * 2 * dim_);
    for (std::size_t i = 0; i < ranges.size(); ++i) fit(ranges[i].begin, ranges[i].end, &found[i * 2 * dim_]);
    return found;
  }

  const Real* blockBox(std::size_t z) const { return &blockBoxes_[z / kBlock * 2 * dim_]; }

  void fit(std::size_t begin, std::size_t end, Real* box) const {
    fitPart(begin, begin + 1, box);
    for (std::size_t next; begin < end; begin = next) {
      next = std::min(end, (begin / kBlock + 1) * kBlock);
      Real part[2 * kMaxDim];
      if (next - begin < kBlock) fitPart(begin, next, part);
      growBox(box, next - begin < kBlock ? part : blockBox(begin), dim_);
    }
  }

 private:
  Row split(RowRange rows) const {
    const auto [axis, bit] = decidingBit(at(rows.begin).data(), at(rows.end - 1).data(), dim_);
    if (bit == kNoBit<Real>) return rows.begin;
    Row before = rows.begin, after = rows.end - 1;
    while (after - before > 1) {
      const Row middle = before + (after - before) / 2;
      (differingBit(coordinate(rows.begin, axis), coordinate(middle, axis)) < bit ? before : after) = middle;
    }
    return after;
  }

  // The box of at most one block of rows.
  void fitPart(std::size_t begin, std::size_t end, Real* box) const {
    for (int axis = 0; axis < dim_; ++axis) {
      findRange<kBlock>(view_.coordinates + axis * size_ + begin, Row(end - begin), box[axis],
                        box[dim_ + axis]);
    }
  }

  mutable SortedView<Real> view_;
  std::size_t size_ = 0;
  int dim_ = 1;
  Buffer<Real> blockBoxes_;
  const Index<Real>* index_ = nullptr;
  const DeviceShare<Real>* device_ = nullptr;
};

}  // namespace halotree::mpi
