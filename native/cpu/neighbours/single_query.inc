// One query's neighbours by a descent that takes the nearer child first. It needs no guess at the radius,
// so it starts the guessing off, and serves wherever guesses fail: outliers, steep edges, many dimensions.

template <class Real, int Dim>
class SingleQuerySearch {
 public:
  SingleQuerySearch(const Tree<Real>& tree, Row k)
      : shape_(tree),
        k_(k),
        found_(2 * std::size_t{k} + kLeafSize),
        sorted_(2 * std::size_t{k} + kLeafSize) {}

  // The list lasts until the next call.
  NeighbourList<Real> find(const Real* point, Ranking<Real>& ranking) {
    limit_ = Real(INFINITY);
    count_ = 0;
    fullAt_ = k_;
    pending_.assign(1, {0, 0});
    while (!pending_.empty()) {
      auto [id, least] = pending_.back();
      pending_.pop_back();
      while (least <= limit_ && shape_.nodes[id].next != id + 1) {
        const Pending first = measure(point, id + 1), second = measure(point, shape_.nodes[id + 1].next);
        const bool inOrder = first.least <= second.least;
        pending_.push_back(inOrder ? second : first);
        id = inOrder ? first.id : second.id;
        least = lower(first.least, second.least);
      }
      if (least <= limit_) scanLeaf(point, shape_.nodes[id], ranking);
    }
    keepNearest(ranking);
    return found_.from(0);
  }

 private:
  struct Pending {
    NodeId id;
    Real least;
  };

  HALOTREE_INLINE Pending measure(const Real* point, NodeId id) const {
    return {id, shape_.template leastSquared<true>(point, point, shape_.box(id))};
  }

  void scanLeaf(const Real* point, const Node& leaf, Ranking<Real>& ranking) {
    const Row end = leaf.begin + smaller(leaf.size(), larger(k_, kLeafSize));
    for (Row first = leaf.begin; first < end; first += kLanes<Real>) {
      const Vec<Real> distances = shape_.template squaredTo<true>(point, shape_.axes, first);
      const unsigned within =
          withinBits(distances, splat(limit_)) & firstBits(smaller<Row>(end - first, kLanes<Real>));
      compress(found_.from(count_).squared, distances, within);
      compress(found_.from(count_).sources, laneNumbers<Real>() + std::int32_t(first), within);
      count_ += countLanes(within);
      if (count_ >= fullAt_) keepNearest(ranking);
    }
  }

  __attribute__((noinline)) void keepNearest(Ranking<Real>& ranking) {
    ranking.select(found_.from(0), sorted_.from(0), count_);
    std::swap(found_, sorted_);
    count_ = k_;
    limit_ = found_.from(0).squared[k_ - 1];
    fullAt_ = std::size_t{k_} + k_ / 2 + 2;
  }

  Geometry<Real, Dim> shape_;
  Row k_;
  NeighbourStore<Real> found_, sorted_;
  std::vector<Pending> pending_;
  Real limit_ = 0;
  std::size_t count_ = 0;
  std::size_t fullAt_ = 0;
};
