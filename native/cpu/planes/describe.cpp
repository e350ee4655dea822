// Gives each node of the planes its counts, boxes and centre. Each plane is summed from the one below.
#include "common/parallel.hpp"
#include "common/z_order.hpp"
#include "cpu/planes/planes.hpp"

namespace halotree::cpu {
namespace {

constexpr std::size_t kNodesPerTask = 1024;

// For each split, how many of the ascending `rows` lie before it.
Buffer<Row> ranksIn(const Buffer<Row>& rows, const Buffer<Row>& splits, Control& control) {
  Buffer<Row> ranks(splits.size());
  parallelRuns(control, splits.size(), kNodesPerTask, [&](std::size_t begin, std::size_t end) {
    const Row* next = std::lower_bound(rows.begin(), rows.end(), splits[begin]);
    for (std::size_t i = begin; i < end; ++i) {
      while (next != rows.end() && *next < splits[i]) ++next;
      ranks[i] = Row(next - rows.begin());
    }
  });
  return ranks;
}

Buffer<Row> sizesBetween(const Buffer<Row>& splits, Control& control) {
  Buffer<Row> sizes(splits.size() - 1);
  parallelRuns(control, sizes.size(), 64 * kNodesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) sizes[i] = splits[i + 1] - splits[i];
  });
  return sizes;
}

// The node already has its box.
void describeCell(TreePlane& plane, std::size_t node, int dim) {
  double& level = plane.levels[node];
  if (level > dim * kSignBit<double>) level = INFINITY;
  for (int axis = 0; axis < dim; ++axis) {
    const std::size_t at = node * dim + axis;
    const double x = plane.low[at], side = plane.extents[at] = std::exp2(std::floor((level + axis) / dim));
    if (side > 0 && side < INFINITY) {
      const double cells = x / side;
      const double corner = std::fabs(cells) < 0x1p53 ? double(std::int64_t(cells)) * side : x;
      plane.cellCentres[at] = corner + (x < 0 ? -side : side) / 2;
    } else {
      plane.cellCentres[at] = (x + plane.high[at]) / 2;
    }
  }
}

// What a plane is summed from: the plane below, or the points. Each array has `dim` values a child.
template <class Real, class MassOf>
void sumChildren(TreePlane& plane, const Real* low, const Real* high, const Real* centres, MassOf massOf,
                 int dim, Control& control) {
  parallelRuns(control, plane.levels.size(), kNodesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t node = begin; node < end; ++node) {
      const std::size_t first = plane.childSplits[node], last = plane.childSplits[node + 1];
      for (int axis = 0; axis < dim; ++axis) {
        Real least = Real(INFINITY), greatest = -least;
        for (std::size_t child = first; child < last; ++child) {
          least = smaller(least, low[child * dim + axis]);
          greatest = larger(greatest, high[child * dim + axis]);
        }
        plane.low[node * dim + axis] = least;
        plane.high[node * dim + axis] = greatest;
      }
      describeCell(plane, node, dim);
      if (!plane.masses) continue;
      double mass = 0, moments[kMaxDim] = {};
      for (std::size_t child = first; child < last; ++child) {
        mass += massOf(child);
        for (int axis = 0; axis < dim; ++axis) moments[axis] += massOf(child) * centres[child * dim + axis];
      }
      plane.masses[node] = mass;
      for (int axis = 0; axis < dim; ++axis)
        plane.centres[node * dim + axis] =
            mass > 0 ? moments[axis] / mass : plane.cellCentres[node * dim + axis];
    }
  });
}

}  // namespace

template <class Real>
void describePlanes(std::vector<TreePlane>& planes, const PlanePoints<Real>& points, const Columns& masses,
                    Control& control) {
  for (std::size_t i = 0; i < planes.size(); ++i) {
    TreePlane& plane = planes[i];
    const std::size_t nodes = plane.levels.size();
    plane.leafSplits = ranksIn(planes[0].pointSplits, plane.pointSplits, control);
    plane.counts = sizesBetween(plane.pointSplits, control);
    for (const Buffer<Row>& rows : points.rowsByType) {
      plane.splitsByType.push_back(ranksIn(rows, plane.pointSplits, control));
      plane.countsByType.push_back(sizesBetween(plane.splitsByType.back(), control));
    }
    for (Buffer<double>* vectors : {&plane.cellCentres, &plane.extents, &plane.low, &plane.high})
      *vectors = Buffer<double>(nodes * points.dim);
    if (masses.width > 0) {
      plane.masses = Buffer<double>(nodes);
      plane.centres = Buffer<double>(nodes * points.dim);
    }
    if (i == 0) {
      plane.childSplits = Buffer<Row>(nodes + 1);
      std::copy(plane.pointSplits.begin(), plane.pointSplits.end(), plane.childSplits.begin());
      const Real* values = points.values.data();
      sumChildren(
          plane, values, values, values, [&](std::size_t row) { return masses.at(row, 0); }, points.dim,
          control);
    } else {
      const TreePlane& below = planes[i - 1];
      plane.childSplits = ranksIn(below.pointSplits, plane.pointSplits, control);
      sumChildren(
          plane, below.low.data(), below.high.data(), below.centres.data(),
          [&](std::size_t child) { return below.masses[child]; }, points.dim, control);
    }
  }
}

template void describePlanes(std::vector<TreePlane>&, const PlanePoints<float>&, const Columns&, Control&);
template void describePlanes(std::vector<TreePlane>&, const PlanePoints<double>&, const Columns&, Control&);

}  // namespace halotree::cpu
