// Friends-of-friends by a dual tree walk: link inside each child, then across the two.
// A node is "joined" once it and all below it are known to be one set. Two joined nodes need one link between
// them, or none if their roots agree, which keeps dense cores cheap; they are walked depth first, to find
// that link early. Other pairs of nodes gain nothing from the order, and are split in batches, without
// branches.

using LeafMask = std::uint32_t;  // One bit for each point of a leaf.

// What the threads share.
template <class Real>
struct LinkState {
  const Tree<Real>& tree;
  Real limit;
  DisjointSets& sets;
  Control& control;
  LeafMask* leafSets;  // For each point, those of its leaf that links inside the leaf join it to.
  bool* joined;
};

template <class Real, int Dim>
class Linker {
 public:
  // `contended` says that other threads may be joining the same sets.
  Linker(const LinkState<Real>& state, bool contended)
      : tree_(state.tree),
        shape_(state.tree),
        limit_(state.limit),
        sets_(state.sets),
        control_(state.control),
        leafSets_(state.leafSets),
        joined_(state.joined),
        contended_(contended) {}

  void linkSubtree(std::size_t subtree) {
    linkInside(tree_.subtrees[subtree]);
    linkPending();
  }

  void linkAcross(std::size_t subtree, std::span<const std::size_t> others) {
    for (const std::size_t other : others) linkNodes(tree_.subtrees[other], tree_.subtrees[subtree]);
    linkPending();
  }

  // The subtrees before this one that are within reach of it.
  std::vector<std::size_t> earlierNeighbours(std::size_t subtree) const {
    const std::vector<NodeId>& subtrees = tree_.subtrees;
    std::vector<std::size_t> found;
    auto next = subtrees.begin();
    for (NodeId id = 0; id < subtrees[subtree];) {
      const bool near = areNear<true>(subtrees[subtree], id);
      if (near && *next < id) next = std::lower_bound(next, subtrees.end(), id);
      if (near && *next == id) found.push_back(next - subtrees.begin());
      id = near && *next != id ? id + 1 : shape_.nodes[id].next;
    }
    return found;
  }

 private:
  using Mask = LeafMask;

  struct NodePair {
    NodeId a, b;
  };

  struct LeafPair {
    NodeId a, b;
    Mask aNear, bNear;  // The points of each that are near the other's box.
  };

  static constexpr std::size_t kBatch = 128;

  HALOTREE_INLINE bool isLeaf(NodeId id) const { return shape_.nodes[id].next == id + 1; }
  HALOTREE_INLINE bool sameSet(NodeId a, NodeId b) {
    return sets_.find(shape_.nodes[a].begin) == sets_.find(shape_.nodes[b].begin);
  }

  template <bool Wrap>
  HALOTREE_INLINE bool areNear(NodeId a, NodeId b) const {
    return shape_.template leastSquared<Wrap>(shape_.box(a), shape_.box(b)) <= limit_;
  }

  // The pair with the node to split first. That is a leaf only if both are.
  HALOTREE_INLINE NodePair largerFirst(NodePair pair) const {
    const auto [a, b] = pair;
    const NodeId swap = (a ^ b) & -NodeId{shape_.nodes[b].next - b > shape_.nodes[a].next - a};
    return {a ^ swap, b ^ swap};
  }

  void linkInside(NodeId id) {
    const Node& node = shape_.nodes[id];
    if (shape_.squaredDiagonal(shape_.box(id)) <= limit_) {
      std::fill(sets_.parents() + node.begin, sets_.parents() + node.end, node.begin);
      std::fill(leafSets_ + node.begin, leafSets_ + node.end, ~Mask{0});
      std::fill(joined_ + id, joined_ + node.next, true);
      return;
    }
    if (isLeaf(id)) {
      const bool wrap = shape_.mayWrap(shape_.box(id), shape_.box(id));
      joined_[id] = wrap ? linkInsideLeaf<true>(node) : linkInsideLeaf<false>(node);
      return;
    }
    const NodeId first = id + 1, second = shape_.nodes[first].next;
    linkInside(first);
    linkInside(second);
    linkNodes(first, second);
    joined_[id] = joined_[first] && joined_[second] && sameSet(first, second);
  }

  // With wide vectors, a few spare ones cost less than a loop whose length cannot be predicted.
  static HALOTREE_INLINE bool needsVector(Row first, Row count) {
    return first < kLeafSize && (kLanes<Real> >= 8 || first < count);
  }

  template <bool Wrap>
  HALOTREE_INLINE Mask friendsOf(Row point, Row begin, Row count) const {
    Real position[Geometry<Real, Dim>::kAxes];
    shape_.loadPoint(point, position);
    Mask friends = 0;
    for (Row i = 0; needsVector(i, count); i += kLanes<Real>) {
      friends |= withinBits(shape_.template squaredTo<Wrap>(position, shape_.axes, std::size_t{begin} + i),
                            splat(limit_))
                 << i;
    }
    return friends;
  }

  template <bool Wrap>
  HALOTREE_INLINE Mask pointsNear(NodeId other, NodeId leaf) const {
    const Row count = shape_.nodes[leaf].distinctPoints();
    const std::size_t begin = shape_.nodes[leaf].begin;
    Mask near = 0;
    for (Row i = 0; needsVector(i, count); i += kLanes<Real>)
      near |= withinBits(shape_.template leastSquaredTo<Wrap>(shape_.box(other), begin + i), splat(limit_))
              << i;
    return near & firstBits(count);
  }

  template <bool Wrap>
  HALOTREE_INLINE LeafPair measureLeaves(NodeId a, NodeId b) const {
    return {a, b, pointsNear<Wrap>(b, a), pointsNear<Wrap>(a, b)};
  }

  // friends[i] for each point of a leaf of at most `Size` points, which stay in registers.
  template <bool Wrap, Row Size>
  HALOTREE_INLINE void findFriends(const Node leaf, Mask* __restrict friends) const {
    const Geometry<Real, Dim> shape = shape_;
    const Vec<Real> limit = splat(limit_);
    const std::size_t begin = leaf.begin;
    for (Row i = 0; i < leaf.size(); ++i) {
      Real position[Geometry<Real, Dim>::kAxes];
      shape.loadPoint(leaf.begin + i, position);
      Mask near = 0;
      for (Row j = 0; j < Size; j += kLanes<Real>)
        near |= withinBits(shape.template squaredTo<Wrap>(position, shape.axes, begin + j), limit) << j;
      friends[i] = near & firstBits(leaf.size());
    }
  }

  // Returns whether the leaf is one set.
  template <bool Wrap>
  bool linkInsideLeaf(const Node leaf) {
    const Row count = leaf.size();
    const Mask all = firstBits(count);
    Mask friends[kLeafSize];
    if (!Wrap && count <= 16) {
      findFriends<Wrap, 16>(leaf, friends);
    } else if (!Wrap && count <= 24) {
      findFriends<Wrap, 24>(leaf, friends);
    } else {
      findFriends<Wrap, kLeafSize>(leaf, friends);
    }
    Mask unplaced = 0;
    for (Row i = 0; i < count; ++i) unplaced |= friends[i] ^ (1u << i);
    Row* parents = sets_.parents() + leaf.begin;
    Mask* leafSets = leafSets_ + leaf.begin;
    for (Row i = 0; i < count; ++i) {
      parents[i] = leaf.begin + i;
      leafSets[i] = Mask{1} << i;
    }
    while (unplaced) {
      const int root = std::countr_zero(unplaced);
      Mask set = friends[root];
      for (Mask visited = Mask{1} << root; set != visited && set != unplaced;) {
        const int member = std::countr_zero(set & ~visited);
        visited |= Mask{1} << member;
        set |= friends[member];
      }
      for (Mask rest = set; rest; rest &= rest - 1) {
        parents[std::countr_zero(rest)] = leaf.begin + root;
        leafSets[std::countr_zero(rest)] = set;
      }
      unplaced &= ~set;
    }
    return leafSets[0] == all;
  }

  // Links two joined nodes at once, and may leave others pending.
  void linkNodes(NodeId a, NodeId b) {
    const bool wrap = shape_.mayWrap(shape_.box(a), shape_.box(b));
    if (!(wrap ? areNear<true>(a, b) : areNear<false>(a, b))) return;
    if (!wrap && joined_[a] && joined_[b]) return linkJoined(a, b);
    if (!wrap) return pending_.push_back({a, b});
    if (joined_[a] && joined_[b] && sameSet(a, b)) return;
    const auto [split, other] = largerFirst({a, b});
    if (isLeaf(split)) return linkLeaves<true>(measureLeaves<true>(a, b));
    control_.throwIfCancelled();
    linkNodes(split + 1, other);
    linkNodes(shape_.nodes[split + 1].next, other);
    if (pending_.size() > 64 * kBatch) linkPending();
  }

  // The nodes are near, without wrapping.
  void linkJoined(NodeId a, NodeId b) {
    if (sameSet(a, b)) return;
    const auto [split, other] = largerFirst({a, b});
    if (isLeaf(split)) return linkLeaves<false>(measureLeaves<false>(a, b));
    control_.throwIfCancelled();
    const NodeId first = split + 1, second = shape_.nodes[first].next;
    const bool firstNear = areNear<false>(first, other), secondNear = areNear<false>(second, other);
    if (firstNear) linkJoined(first, other);
    if (secondNear) linkJoined(second, other);
  }

  // Takes the latest pairs first, which keeps the list short.
  void linkPending() {
    while (!pending_.empty()) {
      control_.throwIfCancelled();
      const std::size_t rest = pending_.size() - smaller(pending_.size(), kBatch);
      NodePair joined[kBatch], leaves[kBatch], inner[kBatch];
      std::size_t joinedCount = 0, leafCount = 0, innerCount = 0;
      for (const NodePair given : std::span(pending_).subspan(rest)) {
        const NodePair pair = joined[joinedCount] = leaves[leafCount] = inner[innerCount] =
            largerFirst(given);
        const bool areJoined = joined_[pair.a] & joined_[pair.b], areLeaves = isLeaf(pair.a);
        joinedCount += areJoined;
        leafCount += areLeaves && !areJoined;
        innerCount += !areLeaves && !areJoined;
      }

      NodePair children[2 * kBatch];
      std::size_t childCount = 0;
      for (const auto [a, b] : std::span(inner, innerCount)) {
        for (const NodeId child : {a + 1, shape_.nodes[a + 1].next}) {
          children[childCount] = {child, b};
          childCount += areNear<false>(child, b);
        }
      }
      pending_.resize(rest);
      pending_.insert(pending_.end(), children, children + childCount);

      LeafPair touching[kBatch];
      std::size_t touchingCount = 0;
      for (const auto [a, b] : std::span(leaves, leafCount)) {
        const LeafPair pair = touching[touchingCount] = measureLeaves<false>(a, b);
        touchingCount += smaller(pair.aNear, pair.bNear) != 0;
      }
      for (const LeafPair& pair : std::span(touching, touchingCount)) linkLeaves<false>(pair);
      for (const auto [a, b] : std::span(joined, joinedCount)) linkJoined(a, b);
    }
  }

  // One union for each pair of the leaves' own sets that touch.
  template <bool Wrap>
  void linkLeaves(LeafPair pair) {
    // The points of the first are taken one by one, so it should have the fewer.
    const bool swap = countBits(pair.aNear) > countBits(pair.bNear);
    const Node from = shape_.nodes[swap ? pair.b : pair.a], to = shape_.nodes[swap ? pair.a : pair.b];
    const Mask targets = swap ? pair.aNear : pair.bNear;
    for (Mask pending = swap ? pair.bNear : pair.aNear; pending;) {
      const Row first = from.begin + std::countr_zero(pending);
      Mask set = pending & leafSets_[first];
      pending &= ~set;
      for (Mask open = targets; set && open; set &= set - 1) {
        Mask friends =
            friendsOf<Wrap>(from.begin + std::countr_zero(set), to.begin, to.distinctPoints()) & open;
        while (friends) {
          const Row other = to.begin + std::countr_zero(friends);
          sets_.unite(first, other, contended_);
          open &= ~leafSets_[other];
          friends &= open;
        }
      }
    }
  }

  const Tree<Real>& tree_;
  const Geometry<Real, Dim> shape_;
  const Real limit_;
  DisjointSets& sets_;
  Control& control_;
  Mask* const leafSets_;
  bool* const joined_;
  const bool contended_;
  std::vector<NodePair> pending_;  // Near, without wrapping.
};

// A subtree owns its range of the sets, so only the links between subtrees are contended. Each is linked to
// the earlier ones while it is still in the cache, but for those that another thread has yet to finish.
template <class Real, int Dim>
void linkSubtrees(const LinkState<Real>& state, Stage stage) {
  const std::size_t count = state.tree.subtrees.size();
  std::vector<std::atomic<bool>> isLinked(count);  // Each publishes its subtree's sets.
  std::vector<std::vector<std::size_t>> postponed(count);
  const auto linkOne = [&](std::size_t i, int) {
    Linker<Real, Dim>(state, false).linkSubtree(i);
    isLinked[i].store(true, std::memory_order_release);
    Linker<Real, Dim> linker(state, true);
    std::vector<std::size_t> ready;
    for (const std::size_t other : linker.earlierNeighbours(i))
      (isLinked[other].load(std::memory_order_acquire) ? ready : postponed[i]).push_back(other);
    linker.linkAcross(i, ready);
  };
  parallelFor(state.control, count, linkOne, stage);
  parallelFor(state.control, count,
              [&](std::size_t i, int) { Linker<Real, Dim>(state, true).linkAcross(i, postponed[i]); });
}

template <class Real>
void linkFriends(const Tree<Real>& tree, Real limit, DisjointSets& sets, Control& control, Stage stage) {
  Buffer<LeafMask> leafSets = prefaultedBuffer<LeafMask>(tree.size(), control);
  Buffer<bool> joined(tree.nodes.size());
  const LinkState<Real> state{tree, limit, sets, control, leafSets.data(), joined.data()};
  withDimension(tree.space.dim, [&](auto dim) { linkSubtrees<Real, dim()>(state, stage); });
}
