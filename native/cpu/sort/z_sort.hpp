#pragma once

#include "common/buffer.hpp"
#include "common/control.hpp"
#include "cpu/sort/z_key.hpp"

namespace halotree::cpu {

// Turns rows of `dim` finite values into z-ordered axes, in place, and returns each point's input row.
template <class Real>
Buffer<Row> sortInZ(Buffer<Real>& points, int dim, const KeyKernels<Real>& keys, Control& control);

}  // namespace halotree::cpu
