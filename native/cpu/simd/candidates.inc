// The sources near one group of queries, copied side by side so that each query scans them from L1.

template <class Real, int Dim>
class Candidates {
 public:
  using Shape = Geometry<Real, Dim>;

  Candidates(const Tree<Real>& tree, std::size_t capacity) : tree_(tree), shape_(tree) { reserve(capacity); }

  void reserve(std::size_t capacity) {
    capacity_ = capacity;
    // An odd number of cache lines, lest the axes collide in the cache.
    const std::size_t stride = ((capacity + 2 * kLeafSize) / 16 | 1) * 16;
    values_ = Buffer<Real>(stride * (shape_.dim() + 2));
    indices_ = Buffer<Row>(stride * 2);
    for (int a = 0; a < shape_.dim(); ++a) axes_[a] = values_.data() + a * stride;
    limits_ = values_.data() + shape_.dim() * stride;
    squared = limits_ + stride;
    rows_ = indices_.data();
    found = rows_ + stride;
  }

  std::size_t capacity() const { return capacity_; }
  std::size_t size() const { return size_; }

  // Collects, in z-order, the sources within the squared `limit` of the box, or with `owned` those within
  // their own limits, of which `limit` is the largest. Takes at most `copies` of any one point.
  // Returns false if they do not fit.
  template <bool Owned = false>
  bool gather(const Real* box, Real limit, Row copies, const BallShapes<Real>* owned = nullptr) {
    wrap_ = !shape_.isInterior(box, limit);
    const bool fits =
        wrap_ ? walk<true, Owned>(box, limit, copies, owned) : walk<false, Owned>(box, limit, copies, owned);
    if (!fits) return false;
    // NaN fails every comparison, so the last vector needs no mask.
    for (int a = 0; a < shape_.dim(); ++a) store(axes_[a] + size_, splat(Real(NAN)));
    return true;
  }

  // Puts the candidates within the limit of `point` into `found` and `squared`, and returns how many.
  template <bool Owned = false>
  HALOTREE_INLINE std::size_t filter(const Real* point, Real limit) {
    return wrap_ ? scan<true, Owned>(point, limit) : scan<false, Owned>(point, limit);
  }

  Row* found;
  Real* squared;

 private:
  template <bool Wrap, bool Owned>
  bool walk(const Real* queryBox, Real limit, Row copies, const BallShapes<Real>* owned) {
    // Local copies, which the stores below cannot be taken to change.
    const Shape shape = shape_;
    Real box[2 * Shape::kAxes];
    Real* axes[Shape::kAxes];
    std::copy_n(queryBox, 2 * shape.dim(), box);
    std::copy_n(axes_, shape.dim(), axes);
    Row* rows = rows_;
    const std::size_t capacity = capacity_;
    std::size_t size = 0;
    for (NodeId id = 0, last = NodeId(tree_.nodes.size()); id < last;) {
      const Node node = shape.nodes[id];
      if (shape.template leastSquared<Wrap>(box, shape.box(id)) > (Owned ? owned->nodeLimits[id] : limit)) {
        id = node.next;
        continue;
      }
      if (node.next != ++id) continue;
      const Row end = node.begin + smaller(node.size(), larger(copies, kLeafSize));
      for (Row first = node.begin; first < end; first += kLanes<Real>) {
        const Vec<Real> limits = Owned ? load<Vec<Real>>(&owned->limits[first]) : splat(limit);
        const unsigned near = withinBits(shape.template leastSquaredTo<Wrap>(box, first), limits) &
                              firstBits(smaller<Row>(end - first, kLanes<Real>));
        for (int a = 0; a < shape.dim(); ++a)
          compress(axes[a] + size, load<Vec<Real>>(shape.axes[a] + first), near);
        if (Owned) compress(limits_ + size, limits, near);
        compress(rows + size, laneNumbers<Real>() + std::int32_t(first), near);
        size += countLanes(near);
        if (size > capacity) return false;
      }
    }
    size_ = size;
    return true;
  }

  template <bool Wrap, bool Owned>
  HALOTREE_INLINE std::size_t scan(const Real* query, Real limit) {
    const Shape shape = shape_;
    Real point[Shape::kAxes];
    const Real* axes[Shape::kAxes];
    for (int a = 0; a < shape.dim(); ++a) {
      point[a] = query[a];
      axes[a] = axes_[a];
    }
    const Row* rows = rows_;
    Row* keptRows = found;
    Real* keptSquared = squared;
    std::size_t count = 0;
    for (std::size_t first = 0, size = size_; first < size; first += kLanes<Real>) {
      const Vec<Real> distances = shape.template squaredTo<Wrap>(point, axes, first);
      const unsigned within = withinBits(distances, Owned ? load<Vec<Real>>(limits_ + first) : splat(limit));
      compress(keptSquared + count, distances, within);
      compress(keptRows + count, load<Ints<Real>>(rows + first), within);
      count += countLanes(within);
    }
    return count;
  }

  const Tree<Real>& tree_;
  Shape shape_;
  Buffer<Real> values_;
  Buffer<Row> indices_;
  Real* axes_[Shape::kAxes] = {};
  Real* limits_;
  Row* rows_;
  std::size_t capacity_;
  std::size_t size_ = 0;
  bool wrap_ = false;
};
