// What the steps of the ranks need of an index: searches whose results stay on the device.
#pragma once

#include "common/device_steps.hpp"
#include "cuda/geometry.cuh"

namespace halotree::cuda {

// Coordinates in device memory, a row or an axis after another.
template <class Real>
struct StridedPoints {
  const Real* coordinates;
  std::size_t rowStride, axisStride;
  Row count;

  HALOTREE_DEVICE Real at(std::size_t i, int axis) const {
    return coordinates[i * rowStride + axis * axisStride];
  }
};

static __global__ void invertOrder(const Row* order, Row size, Row* inverse) {
  const std::size_t i = threadIndex();
  if (i < size) inverse[order[i]] = Row(i);
}

template <class Real>
class DeviceIndex : public Index<Real> {
 public:
  virtual int device() const = 0;
  virtual PointsView<Real> points() const = 0;
  virtual DeviceArray<Row> labelsByZ(Real linkingLength, Control&) const = 0;
  // Writes the z rows of each query's k nearest. The queries are best in z-order. `zIndex` inverts the order.
  virtual void nearestRows(const StridedPoints<Real>& queries, Row k, const Row* zIndex, Row* rows) const = 0;
};

// Defined in rank_steps.cu.
const DeviceSteps& rankSteps();

}  // namespace halotree::cuda
