// The member of lowest potential. The errors of a tree sum exceed the differences between the deepest few,
// and would let the choice of units decide among them, so those few are summed again directly.
#pragma once

#include "cpu/subhaloes/potential.hpp"

namespace halotree::cpu::subhaloes {

// `depths` are those of all[row] for each of `rows`, from a tree. Returns one of the rows.
Row findDeepest(const PointMass* all, std::span<const Row> rows, const float* depths, const PairSums& pairs,
                const Workers& workers);

}  // namespace halotree::cpu::subhaloes
