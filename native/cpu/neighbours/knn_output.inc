// Turns one query's ordered neighbours into the rows that were asked for.

template <class Real>
bool needsOnlyKthInPlace(const KnnRequest<Real>& request) {
  return !request.indices && !request.offsets && !request.meanDistance &&
         (request.anyOrder || !request.distances);
}

template <class Real>
class KnnOutput {
 public:
  KnnOutput(const SearchTask<Real>& task, const KnnRequest<Real>& request, KnnResult<Real>& result)
      : task_(task),
        result_(result),
        k_(request.k),
        inputRows_(request.indexOrder == Order::kInput ? task.sources.order.data() : nullptr) {}

  // In input order every row is a cache miss, which can overlap the ranking.
  HALOTREE_INLINE void prefetch(Row query) const {
    const std::size_t first = task_.run.outputRow(query) * k_;
    for (std::size_t i = 0; i < smaller<Row>(k_, 128); i += 64 / sizeof(Real)) {
      if (result_.distances) __builtin_prefetch(&result_.distances[first + i], 1, 2);
      if (result_.indices) __builtin_prefetch(&result_.indices[first + i], 1, 2);
    }
  }

  // All that needs no sources.
  HALOTREE_INLINE void writeDistances(Row query, const Real* __restrict squared) {
    const std::size_t k = k_, row = task_.run.outputRow(query);
    if (result_.distances) {
      Real* __restrict distances = &result_.distances[row * k];
      for (std::size_t i = 0; i < k; ++i) distances[i] = std::sqrt(squared[i]);
    }
    writeSummaries(row, squared);
  }

  HALOTREE_INLINE void write(Row query, const Real* squared, const Row* __restrict sources) {
    const std::size_t k = k_, row = task_.run.outputRow(query);
    writeDistances(query, squared);
    if (result_.indices) {
      Row* __restrict indices = &result_.indices[row * k];
      if (inputRows_) {
        for (std::size_t i = 0; i < k; ++i) indices[i] = inputRows_[sources[i]];
      } else {
        std::copy_n(sources, k, indices);
      }
    }
    if (result_.offsets) writeOffsets(query, row, sources);
  }

#ifdef HALOTREE_SORTS_IN_REGISTERS
  // What write() would turn the sources into, if they may be listed by that from the start.
  const Row* labels() const { return result_.offsets ? nullptr : inputRows_; }

  // For at most 16 neighbours, listed by those labels.
  HALOTREE_INLINE void writeShort(Row query, NeighbourList<Real> nearest) {
    if (result_.offsets) return write(query, nearest.squared, nearest.sources);
    const std::size_t k = k_, row = task_.run.outputRow(query);
    if (result_.distances) {
      const std::uint32_t words = firstBits(k * sizeof(Real) / 4);
      for (std::size_t i = 0; i < 16 && i < k; i += kLanes<Real>) {
        storeWords(&result_.distances[row * k + i], squareRoots(load<Vec<Real>>(nearest.squared + i)),
                   words >> 2 * i & 0xffff);
      }
    }
    if (result_.indices) storeWords(&result_.indices[row * k], load<Keys>(nearest.sources), firstBits(k));
    writeSummaries(row, nearest.squared);
  }
#endif

 private:
  HALOTREE_INLINE void writeSummaries(std::size_t row, const Real* squared) {
    if (result_.kthDistance) result_.kthDistance[row] = std::sqrt(squared[k_ - 1]);
    if (result_.meanDistance) result_.meanDistance[row] = meanDistance(squared);
  }

  __attribute__((noinline)) Real meanDistance(const Real* squared) const {
    double sum = 0;
    for (Row i = 0; i < k_; ++i) sum += std::sqrt(squared[i]);
    return Real(sum / k_);
  }

  __attribute__((noinline)) void writeOffsets(Row query, std::size_t row, const Row* sources) {
    const Space<Real>& space = task_.sources.space;
    Real* offsets = &result_.offsets[row * k_ * space.dim];
    for (Row i = 0; i < k_; ++i) {
      for (int a = 0; a < space.dim; ++a) {
        *offsets++ =
            wrappedOffset(task_.queries.axis(a)[query], task_.sources.axis(a)[sources[i]], space.period[a]);
      }
    }
  }

  const SearchTask<Real>& task_;
  KnnResult<Real>& result_;
  Row k_;
  const Row* inputRows_;
};
