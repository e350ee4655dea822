#pragma once

#include "cpu/simd/kernels.hpp"

namespace halotree::cpu {

// For each of the ascending radii, the ordered pairs of a query and a source that are within it and not
// within the one before. `queries` may be `sources` itself.
Buffer<double> countPairs(const Tree<double>& sources, const Tree<double>& queries,
                          std::span<const double> radii, const SimdLevel& simd, Control& control,
                          Stage stage);

}  // namespace halotree::cpu
