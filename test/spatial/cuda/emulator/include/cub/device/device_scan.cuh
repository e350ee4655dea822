#pragma once

#include <utility>

#include "cub/stand_in.hpp"

namespace cub {

struct DeviceScan {
  template <class T>
  static cudaError_t ExclusiveSum(void* scratch, std::size_t& bytes, const T* in, T* out, std::size_t size) {
    return standIn(scratch, bytes, [&] {
      T sum = 0;
      for (std::size_t i = 0; i < size; ++i) out[i] = std::exchange(sum, sum + in[i]);
    });
  }
};

}  // namespace cub
