// The top of the distributed tree, which every rank holds: for each rank, a few hundred Morton cells that
// cover its points, with tight boxes. It tells which points can matter to which other ranks.
#pragma once

#include <bit>

#include "mpi/sorted_points.hpp"

namespace halotree::mpi {

template <class Real>
class TopTree {
 public:
  TopTree() = default;

  TopTree(World& world, const SortedPoints<Real>& points, const Space<Real>& space) : space_(space) {
    std::vector<Row> spans;
    std::vector<Real> boxes;
    if (points.size() > 0) {
      std::vector<Cell> cells = cutIntoCells(points);
      fitLeaves(points, cells);
      appendCells(cells, 0, spans, boxes);
    }
    boxes_ = world.allGather<Real>(boxes, cells_);
    spans_ = world.allGather<Row>(spans, cells_);
  }

  TopCells<Real> cells(int ownRank) const { return {spans_, boxes_, cells_.starts(), ownRank}; }

  // For each rank that `wanted` accepts, those rows of [begin, end), ascending, that may have one of its
  // points within reachOf(row).
  template <class Reach, class Wanted>
  RowLists rowsNear(const SortedPoints<Real>& points, std::size_t begin, std::size_t end, Control& control,
                    Reach reachOf, Wanted wanted) const {
    std::vector<std::vector<Hit>> hits((end - begin + kGroup - 1) / kGroup);
    parallelRuns(control, end - begin, kGroup, [&](std::size_t from, std::size_t to) {
      Real box[2 * kMaxDim];
      points.fit(begin + from, begin + to, box);
      const Real reach = largestReach(begin + from, begin + to, reachOf);
      std::vector<Hit> leaves;
      for (int rank = 0; rank < cells_.ranks(); ++rank) {
        if (wanted(rank)) findLeaves(rank, box, reach, leaves);
      }
      if (!leaves.empty()) hits[from / kGroup] = testGroup(points, begin + from, begin + to, leaves, reachOf);
    });
    RowLists lists(cells_.ranks());
    for (const std::vector<Hit>& group : hits) {
      for (const auto [rank, row] : group) lists[rank].push_back(row);
    }
    return lists;
  }

 private:
  static constexpr std::size_t kBlock = SortedPoints<Real>::kBlock;
  static constexpr std::size_t kGroup = 32 * kBlock;
  static constexpr std::size_t kLeavesARank = 128;

  // A row, or a cell, and the rank that it concerns.
  struct Hit {
    int rank;
    Row index;
  };

  struct Cell {
    RowRange rows;
    std::size_t children = 0;  // The first of two. None for a leaf.
    std::vector<Real> box{};
  };

  // A level at a time, so that a device is asked once for each. The cells at either end of a rank's stretch
  // are shared with its neighbours, so those are cut finest.
  static std::vector<Cell> cutIntoCells(const SortedPoints<Real>& points) {
    std::vector<Cell> cells{{{0, Row(points.size())}}};
    for (std::size_t next = 0; next < cells.size();) {
      std::vector<std::size_t> parents;
      std::vector<RowRange> ranges;
      for (; next < cells.size(); ++next) {
        const auto [begin, end] = cells[next].rows;
        const bool shared = begin == 0 || end == points.size();
        if (end - begin <= std::max(kBlock, shared ? 0 : points.size() / kLeavesARank)) continue;
        parents.push_back(next);
        ranges.push_back({begin, end});
      }
      const Buffer<Row> splits = points.splits(ranges);
      for (std::size_t i = 0; i < ranges.size(); ++i) {
        if (splits[i] == ranges[i].begin) continue;
        cells[parents[i]].children = cells.size();
        cells.push_back({{ranges[i].begin, splits[i]}});
        cells.push_back({{splits[i], ranges[i].end}});
      }
    }
    return cells;
  }

  void fitLeaves(const SortedPoints<Real>& points, std::vector<Cell>& cells) const {
    constexpr Row kPart = 1 << 12;
    std::vector<RowRange> parts;
    std::vector<Cell*> leaves;
    for (Cell& cell : cells) {
      for (Row begin = cell.rows.begin; !cell.children && begin < cell.rows.end; begin += kPart) {
        parts.push_back({begin, std::min(cell.rows.end, begin + kPart)});
        leaves.push_back(&cell);
      }
    }
    const Buffer<Real> boxes = points.boxes(parts);
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const Real* box = &boxes[i * 2 * space_.dim];
      if (leaves[i]->box.empty()) leaves[i]->box.assign(box, box + 2 * space_.dim);
      growBox(leaves[i]->box.data(), box, space_.dim);
    }
  }

  // In pre-order; a cell's span counts it and its descendants.
  void appendCells(const std::vector<Cell>& cells, std::size_t cell, std::vector<Row>& spans,
                   std::vector<Real>& boxes) const {
    const int dim = space_.dim;
    const std::size_t self = spans.size(), children = cells[cell].children;
    spans.push_back(1);
    boxes.resize(boxes.size() + 2 * dim);
    if (!children) return void(std::copy_n(cells[cell].box.data(), 2 * dim, &boxes[self * 2 * dim]));
    appendCells(cells, children, spans, boxes);
    const std::size_t second = spans.size();
    appendCells(cells, children + 1, spans, boxes);
    spans[self] = Row(spans.size() - self);
    std::copy_n(&boxes[(self + 1) * 2 * dim], 2 * dim, &boxes[self * 2 * dim]);
    growBox(&boxes[self * 2 * dim], &boxes[second * 2 * dim], dim);
  }

  // Never false for a pair whose distance is within reach: see space.hpp.
  bool reaches(const Real* low, const Real* high, Real reach, std::size_t cell) const {
    Real sum = 0;
    withDim(space_.dim, [&](auto dim) {
      const Real* box = &boxes_[cell * 2 * dim];
      for (int axis = 0; axis < dim; ++axis) {
        const Real gap =
            leastSeparation(low[axis], high[axis], box[axis], box[dim + axis], space_.period[axis]);
        sum += gap * gap;
      }
    });
    return std::sqrt(sum) <= reach;
  }

  template <class Reach>
  static Real largestReach(std::size_t begin, std::size_t end, Reach reachOf) {
    Real reach = 0;
    for (std::size_t row = begin; row < end; ++row) reach = larger(reach, reachOf(row));
    return reach;
  }

  void findLeaves(int rank, const Real* box, Real reach, std::vector<Hit>& leaves) const {
    for (std::size_t cell = cells_.begin(rank); cell < cells_.end(rank);) {
      const bool near = reaches(box, box + space_.dim, reach, cell);
      if (near && spans_[cell] == 1) leaves.push_back({rank, Row(cell)});
      cell += near ? 1 : spans_[cell];
    }
  }

  // The same for each point of a block, an axis at a time so that it vectorises. One bit a point.
  std::uint32_t pointsReaching(const SortedPoints<Real>& points, std::size_t begin, std::size_t count,
                               const Real* reach, std::size_t cell) const {
    const Real* box = &boxes_[cell * 2 * space_.dim];
    Real sums[kBlock] = {};
    for (int axis = 0; axis < space_.dim; ++axis) {
      const Real* x = points.axis(axis) + begin;
      const Real low = box[axis], high = box[space_.dim + axis], period = space_.period[axis];
      for (std::size_t i = 0; i < count; ++i) {
        const Real gap = leastSeparation(x[i], x[i], low, high, period);
        sums[i] += gap * gap;
      }
    }
    for (Real& sum : sums) sum = std::sqrt(sum);
    std::uint32_t bits = 0;
    for (std::size_t i = 0; i < count; ++i) bits |= std::uint32_t{sums[i] <= reach[i]} << i;
    return bits;
  }

  // `leaves` are grouped by rank.
  template <class Reach>
  std::vector<Hit> testGroup(const SortedPoints<Real>& points, std::size_t begin, std::size_t end,
                             const std::vector<Hit>& leaves, Reach reachOf) const {
    std::vector<Hit> hits;
    for (std::size_t next; begin < end; begin = next) {
      next = std::min(end, (begin / kBlock + 1) * kBlock);
      const Real* box = points.blockBox(begin);
      const Real most = largestReach(begin, next, reachOf);
      std::uint32_t near = 0;
      for (std::size_t i = 0; i < leaves.size(); ++i) {
        const auto [rank, cell] = leaves[i];
        if (reaches(box, box + space_.dim, most, cell)) {
          Real reach[kBlock];
          for (std::size_t row = begin; row < next; ++row) reach[row - begin] = reachOf(row);
          near |= pointsReaching(points, begin, next - begin, reach, cell);
        }
        if (i + 1 < leaves.size() && leaves[i + 1].rank == rank) continue;
        for (; near; near &= near - 1) hits.push_back({rank, Row(begin + std::countr_zero(near))});
      }
    }
    return hits;
  }

  Space<Real> space_;
  Layout cells_;
  Buffer<Row> spans_;
  Buffer<Real> boxes_;
};

}  // namespace halotree::mpi
