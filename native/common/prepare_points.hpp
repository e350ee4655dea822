#pragma once

#include <string>

#include "common/buffer.hpp"
#include "common/control.hpp"
#include "common/space.hpp"

namespace halotree {

// Wraps the points in place and returns the largest magnitude among their coordinates.
// Refuses a non-finite coordinate by the array's `name` and the first such row.
template <class Real>
Real preparePoints(Buffer<Real>& points, const Space<Real>& space, const std::string& name, Control& control);

// Refuses points whose squared distances would overflow or underflow.
template <class Real>
void checkDistanceRange(Real largestMagnitude, const std::string& name);

}  // namespace halotree
