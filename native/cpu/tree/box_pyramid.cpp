#include "cpu/tree/box_pyramid.hpp"

#include <numeric>

#include "common/parallel.hpp"
#include "common/value_range.hpp"

namespace halotree::cpu {
namespace {

constexpr std::size_t kBoxesPerTask = 128 * kFanOut;

// Calls add(start) for each run of the subtree. A leaf of copies stays whole, however large.
template <class Real, class Add>
void forEachRunStart(const Tree<Real>& tree, NodeId subtree, Add add) {
  for (NodeId id = subtree; id < tree.nodes[subtree].next; ++id) {
    if (!tree.isLeaf(id)) continue;
    const Node& leaf = tree.nodes[id];
    add(leaf.begin);
    if (leaf.size() > kRunSize && leaf.size() <= kLeafSize) add(leaf.begin + leaf.size() / 2);
  }
}

template <class Real>
Buffer<Row> findRunStarts(const Tree<Real>& tree, Control& control) {
  std::vector<Row> firstRun(tree.subtrees.size() + 1, 0);
  parallelFor(control, tree.subtrees.size(), [&](std::size_t i, int) {
    Row count = 0;
    forEachRunStart(tree, tree.subtrees[i], [&](Row) { ++count; });
    firstRun[i + 1] = count;
  });
  std::partial_sum(firstRun.begin(), firstRun.end(), firstRun.begin());
  Buffer<Row> starts(firstRun.back() + 1);
  parallelFor(control, tree.subtrees.size(), [&](std::size_t i, int) {
    Row* next = &starts[firstRun[i]];
    forEachRunStart(tree, tree.subtrees[i], [&](Row start) { *next++ = start; });
  });
  starts[firstRun.back()] = Row(tree.size());
  return starts;
}

// fit(box, axis, low, high) gives each box's extent. The last block is filled with copies of the last box.
template <class Real, class Fit>
typename BoxPyramid<Real>::Level makeLevel(Row size, int dim, Control& control, Fit fit) {
  const std::size_t padded = (std::size_t{size} + kFanOut - 1) / kFanOut * kFanOut;
  Buffer<Real> blocks(padded * 2 * dim);
  parallelRuns(control, padded, kBoxesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t box = begin; box < end; ++box) {
      Real* lane = &blocks[box / kFanOut * kFanOut * 2 * dim + box % kFanOut];
      for (int a = 0; a < dim; ++a)
        fit(smaller(Row(box), size - 1), a, lane[a * kFanOut], lane[(dim + a) * kFanOut]);
    }
  });
  return {size, std::move(blocks)};
}

}  // namespace

template <class Real>
BoxPyramid<Real> buildPyramid(const Tree<Real>& tree, Control& control) {
  BoxPyramid<Real> pyramid{findRunStarts(tree, control), {}};
  if (tree.size() == 0) return pyramid;
  const int dim = tree.space.dim;
  const Buffer<Row>& starts = pyramid.runStarts;
  const auto fitRun = [&](Row run, int a, Real& low, Real& high) {
    findRange<kRunSize>(tree.axis(a) + starts[run], smaller(starts[run + 1] - starts[run], kRunSize), low,
                        high);
  };
  pyramid.levels.push_back(makeLevel<Real>(Row(starts.size() - 1), dim, control, fitRun));
  while (pyramid.levels.back().size > kFanOut) {
    const auto& below = pyramid.levels.back();
    const auto fitBlock = [&](Row block, int a, Real& low, Real& high) {
      const Real* values = &below.blocks[std::size_t{block} * kFanOut * 2 * dim];
      Real unused;
      findRange<kFanOut>(values + a * kFanOut, kFanOut, low, unused);
      findRange<kFanOut>(values + (dim + a) * kFanOut, kFanOut, unused, high);
    };
    pyramid.levels.push_back(makeLevel<Real>((below.size + kFanOut - 1) / kFanOut, dim, control, fitBlock));
  }
  return pyramid;
}

template <class Real>
std::vector<Buffer<Real>> largestInEachBox(const BoxPyramid<Real>& pyramid, const Buffer<Real>& values,
                                           Control& control) {
  std::vector<Buffer<Real>> largest;
  for (const auto& level : pyramid.levels) {
    const Buffer<Real>& below = largest.empty() ? values : largest.back();
    const auto startOf = [&](std::size_t box) {
      return below.data() +
             (largest.empty() ? pyramid.runStarts[box] : std::min(box * kFanOut, below.size()));
    };
    Buffer<Real> inBox(level.size);
    parallelRuns(control, level.size, kBoxesPerTask, [&](std::size_t begin, std::size_t end) {
      for (std::size_t box = begin; box < end; ++box)
        inBox[box] = *std::max_element(startOf(box), startOf(box + 1));
    });
    largest.push_back(std::move(inBox));
  }
  return largest;
}

template BoxPyramid<float> buildPyramid(const Tree<float>&, Control&);
template BoxPyramid<double> buildPyramid(const Tree<double>&, Control&);
template std::vector<Buffer<float>> largestInEachBox(const BoxPyramid<float>&, const Buffer<float>&,
                                                     Control&);
template std::vector<Buffer<double>> largestInEachBox(const BoxPyramid<double>&, const Buffer<double>&,
                                                      Control&);

}  // namespace halotree::cpu
