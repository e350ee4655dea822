// The sources near one group of queries, copied side by side so that each query scans them from L1.

template <class Real>
struct NeighbourList {
  Real* squared;
  Row* sources;
};

// Room for `size` neighbours, and for the vectors that are stored past the last.
template <class Real>
class NeighbourStore {
 public:
  explicit NeighbourStore(std::size_t size)
      : squared_(size + 2 * kLeafSize), sources_(size + 2 * kLeafSize) {}

  HALOTREE_INLINE NeighbourList<Real> from(std::size_t first) { return {&squared_[first], &sources_[first]}; }

 private:
  Buffer<Real> squared_;
  Buffer<Row> sources_;
};

template <class Real, int Dim>
class Candidates {
 public:
  using Shape = Geometry<Real, Dim>;

  Candidates(const SearchTask<Real>& task, std::size_t capacity)
      : pyramid_(task.pyramid), shape_(task.sources) {
    reserve(capacity);
  }

  void reserve(std::size_t capacity) {
    capacity_ = capacity;
    // An odd number of cache lines, lest the axes collide in the cache.
    const std::size_t stride = ((capacity + 2 * kLeafSize) / 16 | 1) * 16;
    values_ = Buffer<Real>(stride * (shape_.dim() + 1));
    indices_ = Buffer<Row>(stride * 3);
    for (int a = 0; a < shape_.dim(); ++a) axes_[a] = values_.data() + a * stride;
    limits_ = values_.data() + shape_.dim() * stride;

    rows_ = indices_.data();
    boxes_ = rows_ + stride;
    spareBoxes_ = boxes_ + stride;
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

  // Puts the candidates within the limit of `point` into `found`, and returns how many.
  template <bool Owned = false>
  HALOTREE_INLINE std::size_t filter(const Real* point, Real limit, NeighbourList<Real> found) {
    return wrap_ ? scan<true, Owned>(point, limit, found) : scan<false, Owned>(point, limit, found);
  }

 private:
  static constexpr std::size_t kOverflow = SIZE_MAX;

  // Descends a level at a time, and leaves the runs within reach in `boxes_`. Returns how many, or
  // kOverflow.
  template <bool Wrap, bool Owned>
  HALOTREE_INLINE std::size_t findRuns(const Shape& shape, const Real* box, Real limit,
                                       const BallShapes<Real>* owned) {
    std::size_t count = !pyramid_.levels.empty();
    boxes_[0] = 0;
    for (std::size_t level = pyramid_.levels.size(); level-- > 0;) {
      const Real* blocks = pyramid_.levels[level].blocks.data();
      const Row size = pyramid_.levels[level].size;
      const Row* parents = boxes_;
      Row* children = spareBoxes_;
      std::size_t near = 0;
      for (std::size_t i = 0; i < count; ++i) {
        const Row first = parents[i] * kFanOut;
        const unsigned present = firstBits(smaller(size - first, kFanOut));
        for (Row lane = 0; lane < kFanOut; lane += kLanes<Real>) {
          const Vec<Real> least = shape.template leastSquaredToBoxes<Wrap>(
              box, blocks + std::size_t{first} * 2 * shape.dim() + lane);
          const Vec<Real> limits =
              Owned ? load<Vec<Real>>(owned->boxLimits[level].data() + first + lane) : splat(limit);
          const unsigned bits = withinBits(least, limits) & present >> lane;
          compress(children + near, laneNumbers<Real>() + std::int32_t(first + lane), bits);
          near += countLanes(bits);
        }
        if (near > capacity_) return kOverflow;
      }
      count = near;
      std::swap(boxes_, spareBoxes_);
    }
    return count;
  }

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
    const std::size_t runCount = findRuns<Wrap, Owned>(shape, box, limit, owned);
    if (runCount == kOverflow) return false;
    const Row* runs = boxes_;
    const Row* starts = pyramid_.runStarts.data();
    for (std::size_t i = 0; i < runCount; ++i) {
      const Row begin = starts[runs[i]];
      const Row end = begin + smaller(starts[runs[i] + 1] - begin, larger(copies, kLeafSize));
      for (Row first = begin; first < end; first += kLanes<Real>) {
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
  HALOTREE_INLINE std::size_t scan(const Real* query, Real limit, NeighbourList<Real> found) {
    const Shape shape = shape_;
    Real point[Shape::kAxes];
    const Real* axes[Shape::kAxes];
    for (int a = 0; a < shape.dim(); ++a) {
      point[a] = query[a];
      axes[a] = axes_[a];
    }
    const Row* rows = rows_;

    std::size_t count = 0;
    for (std::size_t first = 0, size = size_; first < size; first += kLanes<Real>) {
      const Vec<Real> distances = shape.template squaredTo<Wrap>(point, axes, first);
      const unsigned within = withinBits(distances, Owned ? load<Vec<Real>>(limits_ + first) : splat(limit));
      compress(found.squared + count, distances, within);
      compress(found.sources + count, load<Ints<Real>>(rows + first), within);
      count += countLanes(within);
    }
    return count;
  }

  const BoxPyramid<Real>& pyramid_;
  Shape shape_;
  Buffer<Real> values_;
  Buffer<Row> indices_;
  Real* axes_[Shape::kAxes] = {};
  Real* limits_;
  Row* rows_;
  Row* boxes_;
  Row* spareBoxes_;
  std::size_t capacity_;
  std::size_t size_ = 0;
  bool wrap_ = false;
};
