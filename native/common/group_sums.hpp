// The catalogue's sums, in one fixed order so that every back end and rank count gets the same bits.
// A group's members, in z-order, are cut into blocks of kSumBlock. Each block is summed in order from 0, and
// then the blocks' sums are, all in float64. With m a member's mass, x its wrapped position and r the
// position of the group's first member:
//   mass    = sum(m)
//   centre  = centreOfMass(r, sum(m * wrappedOffset(r, x)), mass)     for each axis
//   mean    = sum(m * value) / mass                                   for each column
//   inertia = sqrt(sum(m * squaredDistance(centre, x)) / mass)
#pragma once

#include "common/space.hpp"

namespace halotree {

inline constexpr Row kSumBlock = 256;

HALOTREE_HD double centreOfMass(double reference, double weightedOffsets, double mass, double period) {
  return wrapCoordinate(reference + weightedOffsets / mass, period);
}

}  // namespace halotree
