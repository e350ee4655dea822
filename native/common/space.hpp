// The one distance formula. Every back end evaluates it in the points' own precision, axis by axis in
// order, with no fused multiply-add (-ffp-contract=off, --fmad=false), so that all get the same bits.
// Each step is monotonic under rounding, so the bounds between boxes need no safety margin.
#pragma once

#include <cmath>

#include "common/host_device.hpp"

namespace halotree {

template <class Real>
struct Space {
  int dim;
  Real period[kMaxDim];  // Infinite on an open axis, which makes the nearest-image step a no-op.

  HALOTREE_HD bool isPeriodic(int axis) const { return period[axis] < Real(INFINITY); }
};

// Into [0, period) on a periodic axis. Turns -0 into +0 on any axis.
template <class Real>
HALOTREE_HD Real wrapCoordinate(Real x, Real period) {
  if (period < Real(INFINITY) && !(x >= 0 && x < period)) {
    x = std::fmod(x, period);
    if (x < 0) x += period;
    if (x >= period) x = 0;
  }
  return x + Real(0);
}

// Both coordinates are wrapped.
template <class Real>
HALOTREE_HD Real separation(Real a, Real b, Real period) {
  const Real direct = std::fabs(a - b);
  return smaller(direct, period - direct);
}

// The nearest image of `to`, less `from`. Its magnitude is separation().
template <class Real>
HALOTREE_HD Real wrappedOffset(Real from, Real to, Real period) {
  const Real offset = to - from;
  const Real around = period - std::fabs(offset);
  if (!(around < std::fabs(offset))) return offset;
  return offset > 0 ? -around : around;
}

template <class Real>
HALOTREE_HD Real squaredDistance(const Real* a, const Real* b, const Real* period, int dim) {
  Real sum = 0;
  for (int axis = 0; axis < dim; ++axis) {
    const Real d = separation(a[axis], b[axis], period[axis]);
    sum += d * d;
  }
  return sum;
}

// No separation between a point of [lowA, highA] and one of [lowB, highB] is smaller than this.
template <class Real>
HALOTREE_HD Real leastSeparation(Real lowA, Real highA, Real lowB, Real highB, Real period) {
  const Real gap = larger(larger(lowA - highB, lowB - highA), Real(0));
  return smaller(gap, period - larger(highA - lowB, highB - lowA));
}

// Nor is any greater than this.
template <class Real>
HALOTREE_HD Real greatestSeparation(Real lowA, Real highA, Real lowB, Real highB, Real period) {
  const Real gap = larger(larger(lowA - highB, lowB - highA), Real(0));
  return smaller(larger(highA - lowB, highB - lowA), period - gap);
}

// The largest squared distance whose root is within `radius`: `d2 <= limit` then agrees exactly with
// `distance <= radius` on the distances that knn returns.
template <class Real>
HALOTREE_HD Real squaredLimit(Real radius) {
  const Real infinity = Real(INFINITY);
  Real limit = radius * radius;
  if (!(limit < infinity)) return infinity;
  while (std::sqrt(limit) > radius) limit = std::nextafter(limit, Real(0));
  while (std::sqrt(std::nextafter(limit, infinity)) <= radius) limit = std::nextafter(limit, infinity);
  return limit;
}

}  // namespace halotree
