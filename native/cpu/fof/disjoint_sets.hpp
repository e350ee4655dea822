// Union-find in which a parent never exceeds its child, so a set's root is its least member whatever the
// order of the unions. Any value that a parent has ever held is an ancestor, so a stale read is still right.
// A link is released and acquired, since it may lead to members that another thread has only just given
// parents.
#pragma once

#include "common/buffer.hpp"
#include "common/host_device.hpp"

namespace halotree::cpu {

class DisjointSets {
 public:
  // Each member must be given a parent before it is used.
  explicit DisjointSets(Buffer<Row> parents) : parents_(std::move(parents)) {}

  Row* parents() { return parents_.data(); }

  Row find(Row member) {
    for (;;) {
      const Row parent = load(member);
      const Row grandparent = load(parent);
      if (parent == grandparent) return parent;
      __atomic_store_n(&parents_[member], grandparent, __ATOMIC_RELEASE);
      member = grandparent;
    }
  }

  // Returns the root of the union. `contended` says that another thread may be joining the same sets.
  Row unite(Row a, Row b, bool contended) {
    for (;;) {
      a = find(a);
      b = find(b);
      Row child = larger(a, b);
      const Row root = smaller(a, b);
      if (!contended) return parents_[child] = root;
      // The exchange fails if `child` has stopped being a root, whose new link must not be overwritten.
      if (a == b || __atomic_compare_exchange_n(&parents_[child], &child, root, false, __ATOMIC_RELEASE,
                                                __ATOMIC_RELAXED)) {
        return root;
      }
    }
  }

  // Once all unions are made: makes a member's parent its root, and returns that. Best in ascending order,
  // when the parent's own parent is mostly the root already.
  Row flatten(Row member) {
    Row root = load(load(member));
    for (Row above; (above = load(root)) != root;) root = above;
    __atomic_store_n(&parents_[member], root, __ATOMIC_RELAXED);
    return root;
  }

  Buffer<Row> takeParents() && { return std::move(parents_); }

 private:
  Row load(Row member) const { return __atomic_load_n(&parents_[member], __ATOMIC_ACQUIRE); }

  Buffer<Row> parents_;
};

}  // namespace halotree::cpu
