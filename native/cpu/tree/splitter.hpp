#pragma once

#include <vector>

#include "cpu/tree/cell_boundary.hpp"
#include "cpu/tree/tree.hpp"

namespace halotree::cpu {

// Splits a range of the sorted points at its highest Morton boundary, and the parts likewise. It takes a
// whole level at a time, whose splits do not wait for each other, and keeps its lists from one range to the
// next.
template <class Real>
class alignas(64) Splitter {
 public:
  explicit Splitter(const Tree<Real>& tree) : tree_(&tree) {}

  // Until each part holds at most `most` points, or copies of one. Returns the number of nodes.
  std::size_t split(Row begin, Row end, std::size_t most) {
    parts_.assign(1, {begin, end});
    forks_.clear();
    pending_.assign(end - begin > most, 0);
    while (!pending_.empty()) splitLevel(most);
    return parts_.size();
  }

  // Writes the nodes of the last split in pre-order, numbered from 0.
  void writeNodes(Node* nodes) {
    for (std::size_t i = forks_.size(); i-- > 0;)
      parts_[forks_[i].part].nodes = 1 + parts_[2 * i + 1].nodes + parts_[2 * i + 2].nodes;
    for (std::size_t i = 0; i < forks_.size(); ++i) {
      const NodeId first = parts_[2 * i + 1].id = parts_[forks_[i].part].id + 1;
      parts_[2 * i + 2].id = first + parts_[2 * i + 1].nodes;
    }
    for (const Part& part : parts_) nodes[part.id] = {part.begin, part.end, part.id + part.nodes};
  }

  // Fits the boxes of those nodes. leafBox(id, box) gives those of the nodes without children.
  template <class LeafBox>
  void fitBoxes(const Node* nodes, Real* boxes, LeafBox leafBox) {
    const int dim = tree_->space.dim;
    const auto boxOf = [=](NodeId id) { return boxes + std::size_t{id} * 2 * dim; };
    pending_.resize(parts_.size() + 1);
    std::size_t leaves = 0;
    for (NodeId id = 0; id < parts_.size(); ++id) {
      pending_[leaves] = id;
      leaves += nodes[id].next == id + 1;
    }
    for (std::size_t i = 0; i < leaves; ++i) leafBox(pending_[i], boxOf(pending_[i]));
    for (std::size_t i = forks_.size(); i-- > 0;) {
      Real* box = boxOf(parts_[2 * i + 1].id - 1);
      const Real *first = box + 2 * dim, *second = boxOf(parts_[2 * i + 2].id);
      for (int axis = 0; axis < dim; ++axis) {
        box[axis] = smaller(first[axis], second[axis]);
        box[dim + axis] = larger(first[dim + axis], second[dim + axis]);
      }
    }
  }

 private:
  struct Part {
    Row begin, end;
    NodeId nodes = 1, id = 0;
  };

  // The children of fork i are parts 2 i + 1 and 2 i + 2.
  struct Fork {
    NodeId part;
    int axis;
    Real boundary;
  };

  void splitLevel(std::size_t most) {
    const std::size_t firstFork = forks_.size();
    for (const NodeId part : pending_) {
      const Row first = parts_[part].begin, last = parts_[part].end - 1;
      // The axis is in the low bits, so that the first wins a tie and no branch is needed.
      int highest = kNoBit<Real> * 16;
      for (int axis = 0; axis < tree_->space.dim; ++axis) {
        const Real* x = tree_->axis(axis);
        highest = larger(highest, differingBit(x[first], x[last]) * 16 + 15 - axis);
      }
      const int bit = highest >> 4, axis = 15 - (highest & 15);
      const Real* x = tree_->axis(axis);
      if (bit != kNoBit<Real>) forks_.push_back({part, axis, cellBoundary(x[first], x[last], bit)});
    }
    parts_.resize(1 + 2 * forks_.size());
    pending_.resize(2 * (forks_.size() - firstFork));
    for (std::size_t i = firstFork; i < forks_.size(); ++i) {
      const Row begin = parts_[forks_[i].part].begin, end = parts_[forks_[i].part].end;
      const Real* x = tree_->axis(forks_[i].axis);
      const Real boundary = forks_[i].boundary;
      const Row middle = firstNotBelow(begin, end, [=](Row row) { return x[row] < boundary; });
      parts_[2 * i + 1] = {begin, middle};
      parts_[2 * i + 2] = {middle, end};
    }
    std::size_t large = 0;
    for (std::size_t part = 1 + 2 * firstFork; part < parts_.size(); ++part) {
      const bool isLarge = parts_[part].end - parts_[part].begin > most;
      pending_[large] = NodeId(part);
      large += isLarge;
    }
    pending_.resize(large);
  }

  static_assert(kMaxDim <= 16);

  const Tree<Real>* tree_;
  std::vector<Part> parts_;  // Level by level.
  std::vector<Fork> forks_;
  std::vector<NodeId> pending_;
};

}  // namespace halotree::cpu
