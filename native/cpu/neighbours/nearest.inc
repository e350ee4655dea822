// The nearest source within a reach, for queries that are not sorted. Each starts from the leaf where the one
// before it ended, since particles that follow each other in a file are mostly close.

template <class Real>
class NearestSearch {
 public:
  NearestSearch(const Tree<Real>& tree, const NearestRequest<Real>& request)
      : tree_(tree),
        geometry_(tree),
        limit_(squaredLimit(request.reach)),
        enough_(squaredLimit(request.nearEnough)) {}

  Row find(const Real* query) {
    for (int a = 0; a < 3; ++a) box_[a] = box_[3 + a] = query[a];
    best_ = limit_;
    found_ = kNoneInReach;
    if (isNearLastFound()) return lastFound_;
    moveToQuery();
    geometry_.isInterior(box_, limit_) ? searchOutwards<false>() : searchOutwards<true>();
    if (found_ != kNoneInReach) lastFound_ = found_;
    return found_;
  }

 private:
  // Tries the sources beside the last answer in z-order, which in a halo mostly spares the walk.
  HALOTREE_INLINE bool isNearLastFound() {
    constexpr Row kTried = 16;
    if (tree_.size() < kTried) return false;
    const Row first = smaller(lastFound_ - smaller(lastFound_, kTried / 2), Row(tree_.size()) - kTried);
    unsigned bits = 0;
    for (Row i = 0; i < kTried; i += kLanes<Real>)
      bits |= withinBits(geometry_.template squaredTo<false>(box_, geometry_.axes, first + i), splat(enough_))
              << i;
    if (bits) lastFound_ = first + __builtin_ctz(bits);
    return bits != 0;
  }

  // How far the query is inside a node's box; negative if it is outside.
  HALOTREE_INLINE Real depthIn(NodeId node) const {
    const Real* box = geometry_.box(node);
    Real depth = Real(INFINITY);
    for (int a = 0; a < 3; ++a) depth = lower(depth, lower(box_[a] - box[a], box[3 + a] - box_[a]));
    return depth;
  }

  template <bool Wrap>
  HALOTREE_INLINE Real squaredTo(NodeId node) const {
    return geometry_.template leastSquared<Wrap>(box_, geometry_.box(node));
  }

  void moveToQuery() {
    while (path_.size() > 1 && depthIn(path_.back()) < 0) path_.pop_back();
    for (NodeId node = path_.back(); !tree_.isLeaf(node); path_.push_back(node)) {
      const NodeId second = tree_.nodes[node + 1].next;
      node = depthIn(second) > depthIn(node + 1) ? second : node + 1;
    }
  }

  // No other node has a point inside a node's box, so the search ends at the first box that holds the whole
  // ball.
  template <bool Wrap>
  void searchOutwards() {
    if (searchBelow<Wrap>(path_.back())) return;
    for (std::size_t level = path_.size() - 1; level > 0; --level) {
      const NodeId node = path_[level], parent = path_[level - 1];
      const Real depth = depthIn(node);
      if (!Wrap && depth > 0 && depth * depth > best_) return;
      if (searchBelow<Wrap>(node == parent + 1 ? tree_.nodes[node].next : parent + 1)) return;
    }
  }

  // These two return true once a source is near enough.
  template <bool Wrap>
  HALOTREE_INLINE bool searchBelow(NodeId top) {
    for (NodeId node = top, end = tree_.nodes[top].next; node < end;) {
      if (squaredTo<Wrap>(node) > best_) {
        node = tree_.nodes[node].next;
        continue;
      }
      if (tree_.isLeaf(node) && searchLeaf<Wrap>(tree_.nodes[node])) return true;
      ++node;
    }
    return false;
  }

  template <bool Wrap>
  HALOTREE_INLINE bool searchLeaf(const Node& leaf) {
    const Row end = leaf.begin + leaf.distinctPoints();
    for (Row first = leaf.begin; first < end; first += kLanes<Real>) {
      const Vec<Real> squared = geometry_.template squaredTo<Wrap>(box_, geometry_.axes, first);
      unsigned bits = withinBits(squared, splat(best_)) & firstBits(end - first);
      for (; bits; bits &= bits - 1) {
        const int lane = __builtin_ctz(bits);
        const Row row = first + lane;
        if (squared[lane] > best_) continue;
        if (squared[lane] == best_ && found_ != kNoneInReach && tree_.order[found_] < tree_.order[row])
          continue;
        best_ = squared[lane];
        found_ = row;
        if (best_ <= enough_) return true;
      }
    }
    return false;
  }

  const Tree<Real>& tree_;
  const Geometry<Real, 3> geometry_;
  const Real limit_, enough_;
  std::vector<NodeId> path_{0};  // From the root to the leaf nearest the last query.
  Real box_[8] = {};             // The query, as a box of no size, with room for a vector load.
  Real best_;
  Row found_;
  Row lastFound_ = 0;
};

template <class Real>
void findNearest(const Tree<Real>& tree, const NearestRequest<Real>& request, RowRange queries, Row* found) {
  NearestSearch<Real> search(tree, request);
  for (std::size_t i = queries.begin; i < queries.end; ++i) found[i] = search.find(request.queries + 3 * i);
}
