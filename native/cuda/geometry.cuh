// Points and boxes in registers. Kernels are compiled for Dim = 3 and Dim = kMaxDim, and points with fewer
// axes are padded with zeros on open axes: adding 0 changes no bit of a distance.
#pragma once

#include "common/space.hpp"
#include "cuda/warp.cuh"

namespace halotree::cuda {

template <class Real, int Dim>
struct Point {
  Real x[Dim];
};

// A run of points in z-order, and their tight box.
template <class Real, int Dim>
struct alignas(16) Node {
  Point<Real, Dim> low, high;
  Row begin, end;

  HALOTREE_DEVICE Row size() const { return end - begin; }
};

// Squared distances, and bounds on them that hold under rounding.
template <class Real, int Dim>
struct Metric {
  using P = Point<Real, Dim>;
  using N = Node<Real, Dim>;

  Real period[Dim];

  explicit Metric(const Space<Real>& space) {
    for (int a = 0; a < Dim; ++a) period[a] = a < space.dim ? space.period[a] : Real(INFINITY);
  }

  HALOTREE_DEVICE Real between(const P& p, const P& q) const {
    HALOTREE_COUNT_DISTANCE();
    return sumOfSquares([&](int a) { return separation(p.x[a], q.x[a], period[a]); });
  }

  // The same bits as between(), for points that isDirect() has passed.
  HALOTREE_DEVICE Real directlyBetween(const P& p, const P& q) const {
    HALOTREE_COUNT_DISTANCE();
    return sumOfSquares([&](int a) { return p.x[a] - q.x[a]; });
  }

  // Whether no point of the box is nearer to another image of p than to p itself.
  HALOTREE_DEVICE bool isDirect(const P& p, const N& n) const {
    bool direct = true;
    HALOTREE_UNROLL
    for (int a = 0; a < Dim; ++a) {
      const Real farthest = larger(p.x[a] - n.low.x[a], n.high.x[a] - p.x[a]);
      direct &= farthest <= period[a] - farthest;
    }
    return direct;
  }

  HALOTREE_DEVICE Real least(const N& m, const N& n) const { return least(m.low, m.high, n); }
  HALOTREE_DEVICE Real least(const P& p, const N& n) const { return least(p, p, n); }
  HALOTREE_DEVICE Real greatest(const N& m, const N& n) const { return greatest(m.low, m.high, n); }
  HALOTREE_DEVICE Real greatest(const P& p, const N& n) const { return greatest(p, p, n); }

 private:
  template <class Side>
  HALOTREE_DEVICE static Real sumOfSquares(Side side) {
    Real sum = 0;
    HALOTREE_UNROLL
    for (int a = 0; a < Dim; ++a) {
      const Real d = side(a);
      sum = a == 0 ? d * d : sum + d * d;
    }
    return sum;
  }

  HALOTREE_DEVICE Real least(const P& low, const P& high, const N& n) const {
    return sumOfSquares(
        [&](int a) { return leastSeparation(low.x[a], high.x[a], n.low.x[a], n.high.x[a], period[a]); });
  }

  HALOTREE_DEVICE Real greatest(const P& low, const P& high, const N& n) const {
    return sumOfSquares(
        [&](int a) { return greatestSeparation(low.x[a], high.x[a], n.low.x[a], n.high.x[a], period[a]); });
  }
};

// Points in z-order, an axis after another, so that a warp reads a leaf in one transaction an axis.
template <class Real>
struct PointsView {
  const Real* coordinates;
  const Row* order;  // The input row of each.
  Row size;
  int dim;

  HALOTREE_DEVICE Real at(Row i, int axis) const { return coordinates[std::size_t(axis) * size + i]; }

  template <int Dim>
  HALOTREE_DEVICE Point<Real, Dim> load(Row i) const {
    Point<Real, Dim> point;
    HALOTREE_UNROLL
    for (int a = 0; a < Dim; ++a) point.x[a] = a < dim ? at(i, a) : Real(0);
    return point;
  }

  // Where point i's results go.
  HALOTREE_DEVICE Row rowIn(Order rows, Row i) const { return rows == Order::kInput ? order[i] : i; }
};

}  // namespace halotree::cuda
