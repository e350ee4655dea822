// The distances of common/space.hpp, between a tree's boxes and on vectors of its points.
// With Wrap false the nearest-image step is left out, where isInterior() or mayWrap() says that it changes
// nothing.

template <class Real, int Dim>
class Geometry {
 public:
  static constexpr int kAxes = Dim ? Dim : kMaxDim;

  explicit Geometry(const Tree<Real>& tree)
      : nodes(tree.nodes.data()), boxes_(tree.boxes.data()), dim_(tree.space.dim) {
    for (int a = 0; a < dim(); ++a) {
      axes[a] = tree.axis(a);
      period_[a] = tree.space.period[a];
      periodic_ |= tree.space.isPeriodic(a);
    }
  }

  HALOTREE_INLINE int dim() const { return Dim ? Dim : dim_; }

  // A box is dim lows and then dim highs.
  HALOTREE_INLINE const Real* box(NodeId node) const { return boxes_ + std::size_t{node} * 2 * dim(); }

  HALOTREE_INLINE void loadPoint(Row row, Real* point) const {
    for (int a = 0; a < dim(); ++a) point[a] = axes[a][row];
  }

  void fitBox(const Row* rows, int count, Real* box) const {
    for (int a = 0; a < dim(); ++a) {
      Real low = axes[a][rows[0]], high = low;
      for (int i = 1; i < count; ++i) {
        low = smaller(low, axes[a][rows[i]]);
        high = larger(high, axes[a][rows[i]]);
      }
      box[a] = low;
      box[dim() + a] = high;
    }
  }

  // Of 1 to kLeafSize consecutive points.
  HALOTREE_INLINE void fitRange(Row first, Row count, Real* box) const {
    for (int a = 0; a < dim(); ++a) findRange<kLeafSize>(axes[a] + first, count, box[a], box[dim() + a]);
  }

  // True if every way from the box round a periodic boundary is longer than the squared `limit`.
  HALOTREE_INLINE bool isInterior(const Real* box, Real limit) const {
    if (!periodic_) return true;
    Real nearest = Real(INFINITY);
    for (int a = 0; a < dim(); ++a) {
      const Real period = period_[a];
      const Real around = period - larger(box[dim() + a], period - box[a]);
      if (period < Real(INFINITY)) nearest = smaller(nearest, around);
    }
    return nearest * nearest > limit;
  }

  template <bool Wrap>
  HALOTREE_INLINE Real leastSquared(const Real* low, const Real* high, const Real* other) const {
    Real sum = 0;
    for (int a = 0; a < dim(); ++a) {
      const Real otherLow = other[a], otherHigh = other[dim() + a];
      // The nearest coordinates of the two intervals, found without a comparison with zero, which would
      // branch.
      Real gap = higher(low[a], otherLow) - lower(higher(low[a], otherLow), lower(high[a], otherHigh));
      if (Wrap) gap = lower(gap, period_[a] - higher(high[a] - otherLow, otherHigh - low[a]));
      sum = a == 0 ? gap * gap : sum + gap * gap;
    }
    return sum;
  }

  // False if no way round a periodic boundary, between any points of the two boxes, beats the direct one.
  HALOTREE_INLINE bool mayWrap(const Real* box, const Real* other) const {
    bool wraps = false;
    for (int a = 0; periodic_ && a < dim(); ++a)
      wraps |= 2 * higher(box[dim() + a] - other[a], other[dim() + a] - box[a]) > period_[a];
    return wraps;
  }

  template <bool Wrap>
  HALOTREE_INLINE Real leastSquared(const Real* box, const Real* other) const {
    if constexpr (Dim == 3 && !Wrap && kLanes<Real> >= 4) {
      using Axes = typename VectorOf<Real, 4>::Type;  // The fourth is ignored.
      Axes gap = higher(load<Axes>(box) - load<Axes>(other + 3), load<Axes>(other) - load<Axes>(box + 3));
      gap = higher(gap, Axes{});
      gap *= gap;
      return gap[0] + gap[1] + gap[2];
    }
    return leastSquared<Wrap>(box, box + dim(), other);
  }

  HALOTREE_INLINE Real squaredDiagonal(const Real* box) const {
    Real sum = 0;
    for (int a = 0; a < dim(); ++a) sum += (box[dim() + a] - box[a]) * (box[dim() + a] - box[a]);
    return sum;
  }

  // From `point` to a vector of the points in `others`, starting at `first`.
  template <bool Wrap>
  HALOTREE_INLINE Vec<Real> squaredTo(const Real* point, const Real* const* others, std::size_t first) const {
    Vec<Real> sum{};
    for (int a = 0; a < dim(); ++a) {
      Vec<Real> d = point[a] - load<Vec<Real>>(others[a] + first);
      if (Wrap) d = lower(magnitude<Real>(d), period_[a] - magnitude<Real>(d));
      sum = a == 0 ? d * d : sum + d * d;
    }
    return sum;
  }

  // From `box` to a vector of the tree's points, starting at `first`.
  template <bool Wrap>
  HALOTREE_INLINE Vec<Real> leastSquaredTo(const Real* box, std::size_t first) const {
    Vec<Real> sum{};
    for (int a = 0; a < dim(); ++a) {
      const auto x = load<Vec<Real>>(axes[a] + first);
      const Real low = box[a], high = box[dim() + a];
      Vec<Real> gap = x - lower(higher(x, splat(low)), splat(high));
      if (Wrap) gap = lower(magnitude<Real>(gap), period_[a] - higher(high - x, x - low));
      sum = a == 0 ? gap * gap : sum + gap * gap;
    }
    return sum;
  }

  // From `box` to a vector of the boxes in a block of the pyramid, starting at `lane`.
  template <bool Wrap>
  HALOTREE_INLINE Vec<Real> leastSquaredToBoxes(const Real* box, const Real* lane) const {
    Vec<Real> sum{};
    for (int a = 0; a < dim(); ++a) {
      const auto low = load<Vec<Real>>(lane + a * kFanOut),
                 high = load<Vec<Real>>(lane + (dim() + a) * kFanOut);
      Vec<Real> gap = higher(higher(low - box[dim() + a], box[a] - high), Vec<Real>{});
      if (Wrap) gap = lower(gap, period_[a] - higher(high - box[a], box[dim() + a] - low));
      sum = a == 0 ? gap * gap : sum + gap * gap;
    }
    return sum;
  }

  const Node* nodes;
  const Real* axes[kAxes] = {};

 private:
  const Real* boxes_;
  int dim_;
  Real period_[kAxes] = {};
  bool periodic_ = false;
};

// Calls visit(rows, count) on the task's queries, a leaf or kLeafSize of them at a time.
template <class Real, class Visit>
void forEachQueryGroup(const SearchTask<Real>& task, Visit visit) {
  const auto [begin, end] = task.run.queries;
  const Tree<Real>& tree = task.queries;
  for (NodeId id = 0; id < tree.nodes.size() && tree.nodes[id].begin < end;) {
    const Node& node = tree.nodes[id];
    if (node.end <= begin) {
      id = node.next;
      continue;
    }
    if (tree.isLeaf(id)) {
      const Row last = smaller(node.end, end);
      for (Row first = larger(node.begin, begin); first < last; first += kLeafSize) {
        Row rows[kLeafSize];
        for (Row i = 0; i < kLeafSize; ++i) rows[i] = first + i;
        visit(rows, int(smaller(last - first, kLeafSize)));
      }
    }
    ++id;
  }
}
