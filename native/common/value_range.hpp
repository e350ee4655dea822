#pragma once

#include <cstring>

#include "common/host_device.hpp"

namespace halotree {

// The least and greatest of 1 to Most values. Steps past the end repeat the last, so that the loop's length
// is fixed and its branch never mispredicted.
template <Row Most, class Real>
void findRange(const Real* x, Row count, Real& least, Real& greatest) {
  typedef Real Pack __attribute__((vector_size(16)));
  constexpr Row kWidth = 16 / sizeof(Real);
  Pack low;
  for (Row lane = 0; lane < kWidth; ++lane) low[lane] = x[smaller(lane, count - 1)];
  Pack high = low;
  if (count > kWidth) {
    for (Row i = kWidth; i < Most; i += kWidth) {
      Pack values;
      std::memcpy(&values, x + smaller(i, count - kWidth), sizeof values);
      low = low < values ? low : values;
      high = high > values ? high : values;
    }
  }
  Real lowest = low[0], highest = high[0];
  for (Row lane = 1; lane < kWidth; ++lane) {
    lowest = smaller<Real>(lowest, low[lane]);
    highest = larger<Real>(highest, high[lane]);
  }
  least = lowest;
  greatest = highest;
}

}  // namespace halotree
