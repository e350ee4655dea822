#pragma once

#include "cuda/warp.cuh"

namespace halotree::cuda {

struct ColumnsView {
  const float* narrow;
  const double* wide;
  std::size_t width;

  // Absent columns read as 1, which is what absent weights and masses mean.
  HALOTREE_DEVICE double at(Row row, std::size_t column) const {
    if (width == 0) return 1;
    return wide ? wide[row * width + column] : narrow[row * width + column];
  }
};

// The device's copy of some Columns, still in input order and in the user's precision.
class DeviceColumns {
 public:
  explicit DeviceColumns(const Columns& host) : narrow_(host.narrow), wide_(host.wide), width_(host.width) {}

  ColumnsView view() const { return {narrow_.data(), wide_.data(), width_}; }

 private:
  DeviceArray<float> narrow_;
  DeviceArray<double> wide_;
  std::size_t width_;
};

}  // namespace halotree::cuda
