// Pair counts by a dual tree walk. Each pair of nodes narrows the range of bins that its pairs of points can
// fall in, and is counted whole once that is a single bin.

template <int Dim>
class PairCounter {
 public:
  explicit PairCounter(const PairTask& task)
      : task_(task),
        queries_(task.queries),
        sources_(task.sources),
        limits_(task.limits.data()),
        isOneTree_(&task.queries == &task.sources) {}

  // The nodes' pairs are known to fall in the bins from `first` to `last`, inclusive.
  void countNodes(NodeId a, NodeId b, std::size_t first, std::size_t last) {
    const Node &from = queries_.nodes[a], &to = sources_.nodes[b];
    if (isOneTree_ && to.end <= from.begin) return;
    const bool aIsLeaf = from.next == a + 1, bIsLeaf = to.next == b + 1;
    const bool isSame = isOneTree_ && a == b;
    const bool isAncestor = isOneTree_ && b < a;
    first = binOf(sources_.template leastSquared<true>(queries_.box(a), sources_.box(b)), first, last);
    last = binOf(greatestSquared(a, b), first, last);
    const std::uint64_t weight = isOneTree_ && !isSame ? 2 : 1;
    if (first == last && !isAncestor) {
      task_.counts[first] += weight * from.size() * to.size();
    } else if (aIsLeaf && bIsLeaf) {
      task_.control.throwIfCancelled();
      if (sources_.mayWrap(queries_.box(a), sources_.box(b)))
        return countLeaves<true>(from, b, first, last, weight);
      countLeaves<false>(from, b, first, last, weight);
    } else if (aIsLeaf || (!bIsLeaf && to.size() > from.size())) {
      countNodes(a, b + 1, first, last);
      countNodes(a, sources_.nodes[b + 1].next, first, last);
    } else {
      countNodes(a + 1, b, first, last);
      countNodes(queries_.nodes[a + 1].next, b, first, last);
    }
  }

 private:
  // Up to this many edges, a pass for each beats a binary search for each distance.
  static constexpr std::size_t kMostPasses = 48;

  HALOTREE_INLINE std::size_t binOf(double squared, std::size_t first, std::size_t last) const {
    std::size_t span = last - first;
    for (; span > 1; span -= span / 2) first += span / 2 & -std::size_t{limits_[first + span / 2] < squared};
    return first + (span == 1 && limits_[first] < squared);
  }

  HALOTREE_INLINE double greatestSquared(NodeId a, NodeId b) const {
    const double *one = queries_.box(a), *other = sources_.box(b);
    const int dim = sources_.dim();
    double sum = 0;
    for (int axis = 0; axis < dim; ++axis) {
      const double d = greatestSeparation(one[axis], one[dim + axis], other[axis], other[dim + axis],
                                          task_.sources.space.period[axis]);
      sum += d * d;
    }
    return sum;
  }

  // Keeps the squared distances within the outermost edge that matters, and then within each edge in turn.
  template <bool Wrap>
  void countLeaves(const Node& from, NodeId b, std::size_t first, std::size_t last, std::uint64_t weight) {
    const Node& to = sources_.nodes[b];
    const Row rows = from.distinctPoints(), columns = to.distinctPoints();
    weight *= std::uint64_t{from.size() / rows} * (to.size() / columns);
    const Vec<double> outermost = splat(limits_[last - 1]);
    std::uint32_t near = 0;
    for (Row i = 0; i < rows; i += kLanes<double>) {
      near |= withinBits(queries_.template leastSquaredTo<Wrap>(sources_.box(b), from.begin + i), outermost)
              << i;
    }
    double squared[kLeafSize * kLeafSize + kLanes<double>];
    std::size_t kept = 0;
    const std::uint32_t present = firstBits(columns);
    for (near &= firstBits(rows); near; near &= near - 1) {
      double point[Geometry<double, Dim>::kAxes];
      queries_.loadPoint(from.begin + std::countr_zero(near), point);
      for (Row j = 0; j < columns; j += kLanes<double>) {
        const Vec<double> distances = sources_.template squaredTo<Wrap>(point, sources_.axes, to.begin + j);
        const unsigned within = withinBits(distances, outermost) & present >> j;
        compress(squared + kept, distances, within);
        kept += countLanes(within);
      }
    }
    task_.counts[last] += weight * (rows * columns - kept);
    std::size_t bin = last - 1;
    if (last - first > kMostPasses) {
      for (std::size_t i = 0; i < kept; ++i) task_.counts[binOf(squared[i], first, bin)] += weight;
      return;
    }
    for (; bin > first && kept > 0; --bin) {
      const std::size_t before = std::exchange(kept, keepWithin(squared, kept, limits_[bin - 1]));
      task_.counts[bin] += weight * (before - kept);
    }
    task_.counts[bin] += weight * kept;
  }

  static HALOTREE_INLINE std::size_t keepWithin(double* squared, std::size_t count, double limit) {
    store(squared + count, splat(double(NAN)));
    std::size_t kept = 0;
    for (std::size_t i = 0; i < count; i += kLanes<double>) {
      const auto distances = load<Vec<double>>(squared + i);
      const unsigned within = withinBits(distances, splat(limit));
      compress(squared + kept, distances, within);
      kept += countLanes(within);
    }
    return kept;
  }

  const PairTask& task_;
  const Geometry<double, Dim> queries_, sources_;
  const double* limits_;
  const bool isOneTree_;
};

void countNodePairs(const PairTask& task) {
  withDimension(task.sources.space.dim,
                [&](auto dim) { PairCounter<dim()>(task).countNodes(task.node, 0, 0, task.limits.size()); });
}
