// The sources near one group of queries, copied side by side so that each query scans them from L1.
// Each step first tests everything into bit masks, and only then moves the few that passed.

// For each byte, the places of its set bits.
constexpr auto kSetBits = [] {
  std::array<std::array<Row, 8>, 256> table{};
  for (unsigned bits = 0; bits < table.size(); ++bits) {
    for (Row place = 0, filled = 0; place < 8; ++place) {
      if (bits >> place & 1) table[bits][filled++] = place;
    }
  }
  return table;
}();

// Writes `first` plus the place of each set bit of the mask's `Bytes` bytes, and up to 8 values of no
// meaning. Returns the end of the places.
template <int Bytes>
HALOTREE_INLINE Row* listSetBits(Row* to, std::uint32_t mask, Row first) {
  for (int byte = 0; byte < Bytes; ++byte) {
    const unsigned bits = mask >> 8 * byte & 0xff;
    typename VectorOf<Row, 8>::Type places;
    std::memcpy(&places, kSetBits[bits].data(), sizeof places);
    places += first + 8 * byte;
    std::memcpy(to, &places, sizeof places);
    to += countBits(bits);
  }
  return to;
}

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

  // A source is listed by its label, if there are `labels`, and otherwise by its place in z-order. Labels
  // need vectors of 8 lanes or more.
  Candidates(const SearchTask<Real>& task, std::size_t capacity, const Row* labels = nullptr)
      : pyramid_(task.pyramid), shape_(task.sources), labels_(labels) {
    reserve(capacity);
  }

  void reserve(std::size_t capacity) {
    capacity_ = capacity;
    // An odd number of cache lines, lest the axes collide in the cache.
    const std::size_t stride = ((capacity + 2 * kLeafSize) / 16 | 1) * 16;
    values_ = Buffer<Real>(stride * (shape_.dim() + 2));
    indices_ = Buffer<Row>(stride * 4);
    for (int a = 0; a < shape_.dim(); ++a) axes_[a] = values_.data() + a * stride;
    limits_ = values_.data() + shape_.dim() * stride;
    squared_ = limits_ + stride;
    rows_ = indices_.data();
    boxes_ = rows_ + stride;
    spareBoxes_ = boxes_ + stride;
    masks_ = spareBoxes_ + stride;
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
    // NaN fails every comparison, so the padding is never selected.
    for (int a = 0; a < shape_.dim(); ++a) {
      for (Row i = 0; i < kMaskBits; i += kLanes<Real>) store(axes_[a] + size_ + i, splat(Real(NAN)));
    }
    return true;
  }

  // Finds the distance of each candidate from `point`, selects those within the limit, and returns how many.
  template <bool Owned = false>
  HALOTREE_INLINE std::size_t measure(const Real* point, Real limit) {
    return wrap_ ? scan<true, Owned>(point, limit) : scan<false, Owned>(point, limit);
  }

  struct Listing {
    Real point[Shape::kAxes];
    Real limit;
    NeighbourList<Real> found;
    Row* length;
  };

  // Lists the candidates within the limit of each point, in one pass. A list that would be longer than
  // `Longest` is only counted.
  template <Row Longest, bool Labelled, int Count>
  HALOTREE_INLINE void list(const Listing (&listings)[Count]) const {
    wrap_ ? scanInto<true, Longest, Labelled>(listings) : scanInto<false, Longest, Labelled>(listings);
  }

  // Selects again, at another limit from the same point.
  HALOTREE_INLINE std::size_t select(Real limit) {
    const Real* squared = squared_;
    return selectWhere(
        [=](std::size_t at) { return withinBits(load<Vec<Real>>(squared + at), splat(limit)); });
  }

  // Writes the distances within `inner` and returns how many. If they are fewer than `most`, only the
  // candidates from there to `limit` stay selected; if not, it returns 0.
  HALOTREE_INLINE std::size_t takeInner(Real inner, Real limit, std::size_t most, Real* to) {
    const Real* squared = squared_;
    std::size_t count = 0;
    selectWhere([&](std::size_t at) {
      const Vec<Real> distances = load<Vec<Real>>(squared + at);
      const unsigned bits = withinBits(distances, splat(inner));
      compress(to + count, distances, bits);
      count += countLanes(bits);
      return withinBits(distances, splat(limit)) & ~bits;
    });
    if (count < most) return count;
    select(limit);
    return 0;
  }

  // Lists the selected candidates, in z-order.
  HALOTREE_INLINE void collect(NeighbourList<Real> found) const {
    const Row *masks = masks_, *rows = rows_;
    const Real* squared = squared_;
    Row* end = found.sources;
    for (Row first = 0, size = Row(size_); first < size; first += kMaskBits)
      end = listSetBits<kMaskBits / 8>(end, *masks++, first);
    for (std::size_t i = 0, count = end - found.sources; i < count; ++i) {
      const Row candidate = found.sources[i];
      found.squared[i] = squared[candidate];
      found.sources[i] = rows[candidate];
    }
  }

 private:
  static constexpr std::size_t kOverflow = SIZE_MAX;
  static constexpr Row kMaskBits = 32;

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
      Row* masks = masks_;
      std::size_t near = 0;
      for (std::size_t i = 0; i < count; ++i) {
        const Row first = parents[i] * kFanOut;
        unsigned mask = 0;
        for (Row lane = 0; lane < kFanOut; lane += kLanes<Real>) {
          const Vec<Real> least = shape.template leastSquaredToBoxes<Wrap>(
              box, blocks + std::size_t{first} * 2 * shape.dim() + lane);
          const Vec<Real> limits =
              Owned ? load<Vec<Real>>(owned->boxLimits[level].data() + first + lane) : splat(limit);
          mask |= withinBits(least, limits) << lane;
        }
        near += countBits(masks[i] = mask & firstBits(smaller(size - first, kFanOut)));
      }
      if (near > capacity_) return kOverflow;
      for (std::size_t i = 0; i < count; ++i)
        children = listSetBits<kFanOut / 8>(children, masks[i], parents[i] * kFanOut);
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
    const std::size_t runCount = findRuns<Wrap, Owned>(shape, box, limit, owned);
    if (runCount == kOverflow) return false;

    const Row *runs = boxes_, *starts = pyramid_.runStarts.data();
    Row *masks = masks_, *firsts = spareBoxes_;
    const std::size_t capacity = capacity_;
    std::size_t size = 0, kept = 0;
    // Many of the runs are new to the cache, and the tests below are too long to overlap many misses.
    for (std::size_t i = 0; i < runCount; ++i) {
      const std::size_t first = starts[runs[i]];
      for (std::size_t row = first; row <= first + kRunSize; row += 64 / sizeof(Real)) {
        for (int a = 0; a < shape.dim(); ++a) __builtin_prefetch(shape.axes[a] + row);
        if (labels_) __builtin_prefetch(labels_ + row);
      }
    }
    for (std::size_t i = 0; i < runCount; ++i) {
      Row first = starts[runs[i]];
      const Row end = first + smaller(starts[runs[i] + 1] - first, larger(copies, kLeafSize));
      do {  // Once, unless the run is copies of a point.
        unsigned mask = 0;
        for (Row lane = 0; lane < kRunSize; lane += kLanes<Real>) {
          const Vec<Real> limits = Owned ? load<Vec<Real>>(&owned->limits[first] + lane) : splat(limit);
          mask |= withinBits(shape.template leastSquaredTo<Wrap>(box, first + lane), limits) << lane;
        }
        size += countBits(masks[kept] = mask & firstBits(smaller(end - first, kRunSize)));
        firsts[kept] = first;
        kept += masks[kept] != 0;
        if (size > capacity) return false;
      } while ((first += kRunSize) < end);
    }

    Row* rows = rows_;
    const Row* labels = labels_;
    Real* limits = limits_;
    for (std::size_t i = 0, at = 0; i < kept; ++i) {
      const Row first = firsts[i], mask = masks[i];
      if (kLanes<Real> < 8) listSetBits<kRunSize / 8>(rows + at, mask, first);
      for (Row lane = 0; lane < kRunSize; lane += kLanes<Real>) {
        const unsigned near = mask >> lane & firstBits(kLanes<Real>);
        for (int a = 0; a < shape.dim(); ++a)
          compress(axes[a] + at, load<Vec<Real>>(shape.axes[a] + first + lane), near);
        if (kLanes<Real> >= 8) {
          const Ints<Real> places = laneNumbers<Real>() + std::int32_t(first + lane);
          compress(rows + at, labels ? load<Ints<Real>>(labels + first + lane) : places, near);
        }
        if (Owned) compress(limits + at, load<Vec<Real>>(&owned->limits[first] + lane), near);
        at += countLanes(near);
      }
    }
    size_ = size;
    return true;
  }

  // test(at) gives a bit for each of a vector of candidates. Returns how many pass.
  template <class Test>
  HALOTREE_INLINE std::size_t selectWhere(Test test) {
    Row* masks = masks_;
    std::size_t count = 0;
    for (std::size_t first = 0, size = size_; first < size; first += kMaskBits) {
      unsigned mask = 0;
      for (Row lane = 0; lane < kMaskBits; lane += kLanes<Real>) mask |= test(first + lane) << lane;
      count += countBits(*masks++ = mask);
    }
    return count;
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
    return selectWhere([&, squared = squared_, limits = limits_](std::size_t at) {
      const Vec<Real> distances = shape.template squaredTo<Wrap>(point, axes, at);
      store(squared + at, distances);
      return withinBits(distances, Owned ? load<Vec<Real>>(limits + at) : splat(limit));
    });
  }

  template <bool Wrap, Row Longest, bool Labelled, int Count>
  HALOTREE_INLINE void scanInto(const Listing (&listings)[Count]) const {
    const Shape shape = shape_;
    const Real* axes[Shape::kAxes];
    std::copy_n(axes_, shape.dim(), axes);
    const Row* rows = rows_;
    std::size_t lengths[Count] = {};
    for (std::size_t at = 0, size = size_; at < size; at += kLanes<Real>) {
      const auto sources = load<Ints<Real>>(rows + at);
      Vec<Real> squared[Count];
      for (int i = 0; i < Count; ++i)
        squared[i] = shape.template squaredTo<Wrap>(listings[i].point, axes, at);
      for (int i = 0; i < Count; ++i) {
        const unsigned within = withinBits(squared[i], splat(listings[i].limit));
        const std::size_t end = smaller<std::size_t>(lengths[i], Longest);
        compress(listings[i].found.squared + end, squared[i], within);
        if (Labelled) compress(listings[i].found.sources + end, sources, within);
        lengths[i] += __builtin_popcountll(within);
      }
    }
    for (int i = 0; i < Count; ++i) *listings[i].length = Row(lengths[i]);
  }

  const BoxPyramid<Real>& pyramid_;
  Shape shape_;
  const Row* labels_;
  Buffer<Real> values_;
  Buffer<Row> indices_;
  Real* axes_[Shape::kAxes] = {};
  Real* limits_;
  Real* squared_;  // From the point that was last measured.
  Row* rows_;
  Row* boxes_;
  Row* spareBoxes_;
  Row* masks_;
  std::size_t capacity_;
  std::size_t size_ = 0;
  bool wrap_ = false;
};
