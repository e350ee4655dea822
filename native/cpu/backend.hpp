#pragma once

#include "common/backend.hpp"
#include "cpu/tree/tree.hpp"

namespace halotree::cpu {

// For kernels that only the CPU has. The index must have been built by the CPU back end.
template <class Real>
const Tree<Real>& treeOf(const Index<Real>& index);

}  // namespace halotree::cpu
