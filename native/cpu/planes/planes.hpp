// The planes of the public tree: see TreePlane in src/spatial/tree/tree.ts, whose names these follow.
// Morton levels are those of float64, whatever the points' precision.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "common/backend.hpp"

namespace halotree::cpu {

template <class Real>
struct PlanePoints {
  std::span<const Real> values;  // Rows of `dim`, in z-order.
  int dim;
  std::span<const Buffer<Row>> rowsByType;  // Empty if the points are of one type.

  Row size() const { return Row(values.size() / dim); }
  double at(Row row, int axis) const { return values[std::size_t{row} * dim + axis]; }
};

struct Regularisation {
  double percentile;
  double maxVolumeFac;
};

struct PlaneRules {
  Buffer<double> limits;  // For each plane that there may be, the most points of each type in a node.
  double stopCoarsen;
  std::optional<Regularisation> regularisation;
};

struct TreePlane {
  Buffer<Row> pointSplits;
  Buffer<double> levels;
  Buffer<Row> childSplits, leafSplits, counts;
  std::vector<Buffer<Row>> splitsByType, countsByType;  // Empty if the points are of one type.
  Buffer<double> cellCentres, extents, low, high;
  Buffer<double> centres, masses;  // Only where the points have masses.
};

// Gives planes with their pointSplits and levels, from the leaves up.
template <class Real>
std::vector<TreePlane> cutPlanes(const PlanePoints<Real>& points, const PlaneRules& rules, Control& control);

// Fills in the rest. `masses` are in z-order, or absent.
template <class Real>
void describePlanes(std::vector<TreePlane>& planes, const PlanePoints<Real>& points, const Columns& masses,
                    Control& control);

}  // namespace halotree::cpu
