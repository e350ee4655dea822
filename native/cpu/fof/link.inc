// Friends-of-friends by a dual tree walk: link inside each child, then across the two.
// A node is "joined" once its points are known to be one set. Two joined nodes need one link between them,
// or none if their roots agree, which is what keeps dense cores cheap.

template <class Real, int Dim>
class Linker {
 public:
  Linker(const Tree<Real>& tree, Real limit, DisjointSets& sets, Control& control)
      : tree_(tree),
        shape_(tree),
        limit_(limit),
        sets_(sets),
        control_(control),
        leafSets_(prefaultedBuffer<Mask>(tree.size(), control)),
        joined_(tree.nodes.size()) {}

  // A subtree owns its range of the sets, so only the links between subtrees are contended.
  void run(Stage stage) {
    const std::vector<NodeId>& subtrees = tree_.subtrees;
    const double middle = stage.from + 0.8 * (stage.to - stage.from);
    parallelFor(control_, subtrees.size(), [&](std::size_t i, int) { linkInside(subtrees[i]); },
                {stage.from, middle});
    contended_ = true;
    parallelFor(control_, subtrees.size(), [&](std::size_t i, int) { linkToLater(i); }, {middle, stage.to});
  }

 private:
  using Mask = std::uint32_t;  // One bit for each point of a leaf.

  HALOTREE_INLINE bool isLeaf(NodeId id) const { return shape_.nodes[id].next == id + 1; }
  HALOTREE_INLINE bool sameSet(NodeId a, NodeId b) {
    return sets_.find(shape_.nodes[a].begin) == sets_.find(shape_.nodes[b].begin);
  }

  // An overflowing leaf is copies of one point, and the first stands for all.
  static HALOTREE_INLINE Row distinctPoints(const Node& leaf) {
    return leaf.size() > kLeafSize ? 1 : leaf.size();
  }

  void linkInside(NodeId id) {
    const Node& node = shape_.nodes[id];
    if (shape_.squaredDiagonal(shape_.box(id)) <= limit_) {
      std::fill(sets_.parents() + node.begin, sets_.parents() + node.end, node.begin);
      std::fill(leafSets_.data() + node.begin, leafSets_.data() + node.end, ~Mask{0});
      std::fill(joined_.data() + id, joined_.data() + node.next, true);
      return;
    }
    const bool interior = shape_.isInterior(shape_.box(id), limit_);
    if (isLeaf(id)) {
      joined_[id] = interior ? linkInsideLeaf<false>(node) : linkInsideLeaf<true>(node);
      return;
    }
    const NodeId first = id + 1, second = shape_.nodes[first].next;
    linkInside(first);
    linkInside(second);
    linkNodes(first, second);
    joined_[id] = joined_[first] && joined_[second] && sameSet(first, second);
  }

  template <bool Wrap>
  HALOTREE_INLINE Mask friendsOf(Row point, Row begin, Row count) const {
    Real position[Geometry<Real, Dim>::kAxes];
    shape_.loadPoint(point, position);
    Mask friends = 0;
    for (Row i = 0; i < kLeafSize && (kLanes<Real> >= 16 || i < count); i += kLanes<Real>) {
      friends |= withinBits(shape_.template squaredTo<Wrap>(position, shape_.axes, begin + i), splat(limit_))
                 << i;
    }
    return friends;
  }

  template <bool Wrap>
  HALOTREE_INLINE Mask pointsNear(const Real* box, const Node& leaf) const {
    const Row count = distinctPoints(leaf);
    Mask near = 0;
    for (Row i = 0; i < kLeafSize && (kLanes<Real> >= 16 || i < count); i += kLanes<Real>) {
      near |= withinBits(shape_.template leastSquaredTo<Wrap>(box, leaf.begin + i), splat(limit_)) << i;
    }
    return near & firstBits(count);
  }

  // Returns whether the leaf is one set.
  template <bool Wrap>
  bool linkInsideLeaf(const Node leaf) {
    const Row count = leaf.size();
    const Mask all = firstBits(count);
    Mask friends[kLeafSize];
    Mask unplaced = 0;
    for (Row i = 0; i < count; ++i) {
      friends[i] = friendsOf<Wrap>(leaf.begin + i, leaf.begin, count) & all;
      unplaced |= friends[i] ^ Mask { 1 } << i;
    }
    Row* parents = sets_.parents() + leaf.begin;
    Mask* leafSets = leafSets_.data() + leaf.begin;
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

  void linkNodes(NodeId a, NodeId b) {
    if (shape_.isInterior(shape_.box(a), limit_) || shape_.isInterior(shape_.box(b), limit_)) {
      if (areNear<false>(a, b)) linkAcross<false>(a, b, false, false);
    } else if (areNear<true>(a, b)) {
      linkAcross<true>(a, b, false, false);
    }
  }

  template <bool Wrap>
  HALOTREE_INLINE bool areNear(NodeId a, NodeId b) const {
    return shape_.template leastSquared<Wrap>(shape_.box(a), shape_.box(b)) <= limit_;
  }

  // The nodes are near. The flags say that an ancestor is joined, and so the node is too.
  template <bool Wrap>
  void linkAcross(NodeId a, NodeId b, bool aJoined, bool bJoined) {
    aJoined |= joined_[a];
    bJoined |= joined_[b];
    if (aJoined && bJoined && sameSet(a, b)) return;
    const Row aSize = isLeaf(a) ? 0 : shape_.nodes[a].size(), bSize = isLeaf(b) ? 0 : shape_.nodes[b].size();
    if (aSize + bSize == 0) return linkLeaves<Wrap>(a, b, aJoined, bJoined);
    if (aSize + bSize > 64 * kLeafSize) control_.throwIfCancelled();
    if (bSize > aSize) {
      std::swap(a, b);
      std::swap(aJoined, bJoined);
    }
    const NodeId first = a + 1, second = shape_.nodes[first].next;
    const bool firstNear = areNear<Wrap>(first, b), secondNear = areNear<Wrap>(second, b);
    if (firstNear) linkAcross<Wrap>(first, b, aJoined, bJoined);
    if (secondNear) linkAcross<Wrap>(second, b, aJoined, bJoined);
  }

  // One union for each pair of the leaves' own sets that touch.
  template <bool Wrap>
  void linkLeaves(NodeId a, NodeId b, bool aJoined, bool bJoined) {
    const Node from = shape_.nodes[a], to = shape_.nodes[b];
    Mask pending = pointsNear<Wrap>(shape_.box(b), from);
    const Mask targets = pointsNear<Wrap>(shape_.box(a), to);
    if (targets == 0) return;
    while (pending) {
      const Row first = from.begin + std::countr_zero(pending);
      Mask set = pending & (aJoined ? ~Mask{0} : leafSets_[first]);
      pending &= ~set;
      for (Mask open = targets; set && open; set &= set - 1) {
        Mask friends =
            friendsOf<Wrap>(from.begin + std::countr_zero(set), to.begin, distinctPoints(to)) & open;
        while (friends) {
          const Row other = to.begin + std::countr_zero(friends);
          sets_.unite(first, other, contended_);
          open &= bJoined ? 0 : ~leafSets_[other];
          friends &= open;
        }
      }
    }
  }

  void linkToLater(std::size_t subtree) {
    const std::vector<NodeId>& subtrees = tree_.subtrees;
    const NodeId own = subtrees[subtree];
    for (NodeId id = shape_.nodes[own].next; id < tree_.nodes.size();) {
      const bool near = areNear<true>(own, id);
      const bool isSubtree = near && std::binary_search(subtrees.begin() + subtree, subtrees.end(), id);
      if (isSubtree) linkNodes(own, id);
      id = near && !isSubtree ? id + 1 : shape_.nodes[id].next;
    }
  }

  const Tree<Real>& tree_;
  const Geometry<Real, Dim> shape_;
  const Real limit_;
  DisjointSets& sets_;
  Control& control_;
  Buffer<Mask> leafSets_;  // For each point, those of its leaf that links inside the leaf join it to.
  Buffer<bool> joined_;
  bool contended_ = false;
};

template <class Real>
void linkFriends(const Tree<Real>& tree, Real limit, DisjointSets& sets, Control& control, Stage stage) {
  withDimension(tree.space.dim,
                [&](auto dim) { Linker<Real, dim()>(tree, limit, sets, control).run(stage); });
}
