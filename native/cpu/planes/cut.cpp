// Cuts the z-order into planes. A cell is halved until it is small enough, so the work goes by nodes.
#include <map>

#include "common/parallel.hpp"
#include "cpu/planes/planes.hpp"
#include "cpu/tree/cell_boundary.hpp"

namespace halotree::cpu {
namespace {

struct PlaneCell {
  Row end;
  double level;
};

// Finds the largest cells with at most `limit` points of each type and a level of at most `maxLevel`.
template <class Real>
struct PlaneCutter {
  const PlanePoints<Real>& points;
  double limit;
  double maxLevel;

  bool fits(Row begin, Row end) const {
    if (end - begin <= limit) return true;
    if (end - begin > limit * double(points.rowsByType.size())) return false;
    return std::all_of(points.rowsByType.begin(), points.rowsByType.end(), [&](const Buffer<Row>& rows) {
      const Row* first = std::lower_bound(rows.begin(), rows.end(), begin);
      return double(std::lower_bound(first, rows.end(), end) - first) <= limit;
    });
  }

  // Appends the range's cells, leaving whole those of at most `mostUncut` points.
  void appendCells(Row begin, Row end, Row mostUncut, std::vector<PlaneCell>& cells) const {
    DecidingBit deciding{0, kNoBit<double>};
    for (int axis = 0; axis < points.dim; ++axis) {
      const int bit = differingBit(points.at(begin, axis), points.at(end - 1, axis));
      deciding = bit > deciding.bit ? DecidingBit{axis, bit} : deciding;
    }
    const int axis = deciding.axis, bit = deciding.bit;
    if (bit == kNoBit<double>) return cells.push_back({end, -INFINITY});
    const double level = points.dim * (bit + 1) - axis;
    if (end - begin <= mostUncut || (level <= maxLevel && fits(begin, end)))
      return cells.push_back({end, level});
    const double boundary = cellBoundary(points.at(begin, axis), points.at(end - 1, axis), bit);
    const Row split = firstNotBelow(begin, end, [&](Row row) { return points.at(row, axis) < boundary; });
    appendCells(begin, split, mostUncut, cells);
    appendCells(split, end, mostUncut, cells);
  }

  TreePlane cut(Control& control) const {
    std::vector<PlaneCell> tasks;
    if (points.size() > 0) appendCells(0, points.size(), std::max<Row>(points.size() / 8192, 16384), tasks);
    std::vector<std::vector<PlaneCell>> found(tasks.size());
    parallelFor(control, tasks.size(), [&](std::size_t i, int) {
      std::vector<PlaneCell> cells;
      appendCells(i == 0 ? 0 : tasks[i - 1].end, tasks[i].end, 0, cells);
      found[i] = std::move(cells);
    });
    std::vector<std::size_t> firstNode{0};
    for (const auto& cells : found) firstNode.push_back(firstNode.back() + cells.size());
    TreePlane plane;
    plane.pointSplits = Buffer<Row>(firstNode.back() + 1);
    plane.levels = Buffer<double>(firstNode.back());
    plane.pointSplits[0] = 0;
    parallelFor(control, tasks.size(), [&](std::size_t i, int) {
      for (std::size_t node = firstNode[i]; const PlaneCell& cell : found[i]) {
        plane.levels[node] = cell.level;
        plane.pointSplits[++node] = cell.end;
      }
    });
    return plane;
  }
};

// The highest level whose volume is within the factor of the mean over the smallest cells.
double regularLevel(const TreePlane& plane, Regularisation rule) {
  std::map<double, double> pointsAt;
  for (std::size_t node = 0; node < plane.levels.size(); ++node)
    pointsAt[plane.levels[node]] += plane.pointSplits[node + 1] - plane.pointSplits[node];
  const double wanted = rule.percentile / 100 * plane.pointSplits[plane.levels.size()];
  // The volume is in units of the latest level's cell, which keeps it in range.
  double counted = 0, volume = 0, unit = -INFINITY;
  for (const auto& [level, count] : pointsAt) {
    if (counted >= wanted) break;
    counted += count;
    if (level == -INFINITY) continue;
    volume = volume * std::exp2(unit - level) + count;
    unit = level;
  }
  // Where most points coincide, there is no volume to compare with.
  return volume == 0 ? INFINITY : unit + std::floor(std::log2(rule.maxVolumeFac * volume / counted));
}

}  // namespace

// Limits only grow, so each plane's splits are among those of the one below.
template <class Real>
std::vector<TreePlane> cutPlanes(const PlanePoints<Real>& points, const PlaneRules& rules, Control& control) {
  std::vector<TreePlane> planes;
  double maxLevel = -INFINITY;
  for (const double limit : rules.limits) {
    TreePlane& plane = planes.emplace_back(PlaneCutter<Real>{points, limit, INFINITY}.cut(control));
    if (rules.regularisation) {
      maxLevel = std::max(maxLevel, regularLevel(plane, *rules.regularisation));
      plane = PlaneCutter<Real>{points, limit, maxLevel}.cut(control);
    }
    if (double(plane.levels.size()) <= rules.stopCoarsen) break;
  }
  return planes;
}

template std::vector<TreePlane> cutPlanes(const PlanePoints<float>&, const PlaneRules&, Control&);
template std::vector<TreePlane> cutPlanes(const PlanePoints<double>&, const PlaneRules&, Control&);

}  // namespace halotree::cpu
