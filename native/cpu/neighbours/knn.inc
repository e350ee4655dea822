// kNN a leaf of queries at a time. One walk gathers every source within a guessed reach of the leaf's box;
// each query then filters those at a guessed limit within that reach. If k or more pass, the k nearest are
// among them, so guesses decide the speed and never the result. All lengths here are squared.

template <class Real, int Dim>
class GroupSearch {
 public:
  // `labels` are for the candidates, and only go with an `answerer`.
  GroupSearch(const SearchTask<Real>& task, const KnnRequest<Real>& request, KnnOutput<Real>& output,
              GroupAnswerer<Real, Dim>* answerer, const Row* labels)
      : queries_(task.queries),
        queriesAreSources_(&task.queries == &task.sources),
        k_(request.k),
        ranksOuterOnly_(k_ >= kLeastPartlyRanked && needsOnlyKthInPlace(request)),
        control_(task.control),
        candidates_(task, smaller(task.sources.size(), 1024 + 8 * std::size_t{k_}), labels),
        found_(kBatchCapacity + candidates_.capacity()),
        sorted_(kBatchCapacity + candidates_.capacity()),
        ranking_(task.sources.order.data(), k_),
        singleQuery_(task.sources, k_),
        output_(output),
        answerer_(answerer),
        countToLength_(2.f / float(queries_.dim())) {
    // Counts in a ball scatter by their square root.
    const float k = float(k_), scatter = std::sqrt(k);
    targetCount_ = k + 1.5f * scatter;
    innerCount_ = k - scatter;
    mostKept_ = std::size_t(k + 2 * scatter + 8);
    limitMargin_ = std::pow(targetCount_ / k, countToLength_);
    reachMargin_ = std::pow(1 + (answerer ? 2.5f : 3) * scatter / k, countToLength_);
  }

  // The rows are consecutive.
  void searchLeaf(Row* rows, int count) {
    control_.throwIfCancelled();

    if (queries_.dim() > kMostGroupedDim) return searchOneByOne(rows, count);
    if (!(recentKth_ > 0)) {
      searchOneByOne(rows++, 1);
      if (--count == 0) return;
    }
    Real box[2 * Geometry<Real, Dim>::kAxes];
    queries_.fitRange(rows[0], count, box);
    if (queriesAreSources_) followDensity(box, count);
    searchBox(box, rows, count, recentKth_ * reachMargin_, 0);
  }

 private:
  // Beyond this the reach of a box holds too many sources that no query wants.
  static constexpr int kMostGroupedDim = 4;
  static constexpr int kMostRounds = 3;
  static constexpr std::size_t kBatchCapacity = 1024;
  static constexpr Row kLeastPartlyRanked = 24;

  struct Filtered {
    Row query;
    Row first;
    Row count;
    Row inner;  // How many of them need no ranking, and are in place already.
  };

  // In a halo the last leaf's distances say little about this one's, unless scaled by how closely the points
  // of each lie. That is itself a noisy measure, so it is followed only part of the way.
  void followDensity(const Real* box, int count) {
    if (count < 4) return;
    const Real spacing = queries_.squaredDiagonal(box) * roughPower(float(count), -countToLength_);
    const Real before = std::exchange(leafSpacing_, spacing);
    if (before > 0) recentKth_ *= roughPower(float(std::clamp<Real>(spacing / before, 1 / 16.f, 16)), 0.6f);
  }

  void searchOneByOne(const Row* rows, int count) {
    for (int i = 0; i < count; ++i) {
      control_.throwIfCancelled();
      Real point[Geometry<Real, Dim>::kAxes];
      queries_.loadPoint(rows[i], point);
      const NeighbourList<Real> nearest = singleQuery_.find(point, ranking_);
      output_.write(rows[i], nearest.squared, nearest.sources);
      recentKth_ = nearest.squared[k_ - 1];
    }
  }

  // Each step is done for the whole batch before the next, so that none waits on the stores of the last.
  void deliver(int count) {
    control_.throwIfCancelled();
    // All at once, so that their page walks overlap.
    for (int i = 0; i < count; ++i) output_.prefetch(batch_[i].query);
    for (int i = 0; i < count; ++i) {
      const auto [query, first, found, inner] = batch_[i];
      ranking_.select(found_.from(first), sorted_.from(first + inner), found - inner, inner);
    }
    for (int i = 0; i < count; ++i) {
      const NeighbourList<Real> nearest = sorted_.from(batch_[i].first);
      output_.write(batch_[i].query, nearest.squared, nearest.sources);
      recentKth_ += (nearest.squared[k_ - 1] - recentKth_) * Real(0.3f);
    }
  }

  void searchGroup(Row* rows, int count, Real reach, int round) {
    Real box[2 * Geometry<Real, Dim>::kAxes];
    queries_.fitBox(rows, count, box);
    searchBox(box, rows, count, reach, round);
  }

  void searchBox(const Real* box, Row* rows, int count, Real reach, int round) {
    if (!candidates_.gather(box, reach, k_)) return divideGroup(rows, count);
    const auto [beyondReach, crowded, sumFound] = answer(rows, count, reach);
    searchOneByOne(rows + beyondReach, crowded);
    if (beyondReach == 0) return;
    if (round + 1 == kMostRounds || reach == 0) return searchOneByOne(rows, beyondReach);
    const float shortfall = targetCount_ * float(beyondReach) / float(sumFound + 1);
    const Real wider = reach * smaller(roughPower(shortfall * 1.3f, countToLength_), 6.f);
    recentKth_ = larger(recentKth_, reach);
    searchGroup(rows, beyondReach, wider, round + 1);
  }

  Unanswered answer(Row* rows, int count, Real reach) {
    if (answerer_) return answerer_->answer(candidates_, rows, count, reach, recentKth_);
    Unanswered left;
    int batched = 0;
    Row used = 0;
    for (int i = 0; i < count; ++i) {
      Real limit;
      const Row found = Row(filter(rows[i], reach, limit));
      if (found < k_) {
        rows[left.beyondReach++] = rows[i];
        left.sumFound += found;
        continue;
      }
      batch_[batched++] = {rows[i], used, found, ranksOuterOnly_ ? takeInner(found, limit, used) : 0};
      candidates_.collect(found_.from(used));
      // The ranking writes one value past its last, which must not be the next query's first inner one.
      used += (found + ranksOuterOnly_ + 15) / 16 * 16;
      if (used < kBatchCapacity) continue;
      deliver(std::exchange(batched, 0));
      used = 0;
    }
    deliver(batched);
    return left;
  }

  // Too many candidates: the reach was too long, or the group spans a change of density.
  void divideGroup(Row* rows, int count) {
    if (count <= 3) return searchOneByOne(rows, count);
    searchOneByOne(rows, 1);
    const int half = count / 2;
    searchGroup(rows + 1, half, recentKth_ * reachMargin_, 0);
    searchGroup(rows + 1 + half, count - 1 - half, recentKth_ * reachMargin_, 0);
  }

  // Where only the k-th needs its place, those that are well short of it are not ranked.
  __attribute__((noinline)) Row takeInner(Row found, Real limit, Row first) {
    const Real inner = limit * smaller(roughPower(innerCount_ / float(found), countToLength_), 1.f);
    return Row(candidates_.takeInner(inner, limit, k_, sorted_.from(first).squared));
  }

  // Selects the candidates within a limit that it chooses. Returns fewer than k only if the whole reach holds
  // fewer.
  HALOTREE_INLINE std::size_t filter(Row query, Real reach, Real& limit) {
    Real point[Geometry<Real, Dim>::kAxes];
    queries_.loadPoint(query, point);
    limit = lower(recentKth_ * limitMargin_, reach);
    std::size_t found = candidates_.measure(point, limit);
    // Selecting again is cheap, so a shortfall first tries the limit that it suggests.
    if (found < k_ && limit < reach) {
      limit = lower<Real>(limit * roughPower(1.1f * targetCount_ / float(found + 1), countToLength_), reach);
      found = candidates_.select(limit);
    }
    if (found < k_ && limit < reach) found = candidates_.select(limit = reach);
    if (found < k_) return found;
    const Real implied = limit * roughPower(float(k_) / float(found), countToLength_);
    recentKth_ += (implied - recentKth_) * Real(0.5f);
    if (found > mostKept_) std::tie(found, limit) = thin(found, limit);
    return found;
  }

  // Lowers the limit on those selected, since ranking them all would cost their number squared.
  __attribute__((noinline)) std::pair<std::size_t, Real> thin(std::size_t found, Real limit) {
    Real tooShort = 0;
    std::size_t within = found;
    for (int attempt = 0; attempt < 6 && found > mostKept_; ++attempt) {
      const Real guess = higher(limit * roughPower(targetCount_ / float(found), countToLength_),
                                (tooShort + limit) * Real(tooShort > 0 ? 0.5 : 0));
      within = candidates_.select(guess);
      if (within < k_) {
        tooShort = guess;
      } else {
        found = within;
        limit = guess;
      }
    }
    return {within < k_ ? candidates_.select(limit) : found, limit};
  }

  Geometry<Real, Dim> queries_;
  bool queriesAreSources_;
  Row k_;
  bool ranksOuterOnly_;
  Control& control_;
  Candidates<Real, Dim> candidates_;
  NeighbourStore<Real> found_, sorted_;
  std::array<Filtered, kLeafSize> batch_;
  Ranking<Real> ranking_;
  SingleQuerySearch<Real, Dim> singleQuery_;
  KnnOutput<Real>& output_;
  GroupAnswerer<Real, Dim>* answerer_;
  float countToLength_;   // A ball's squared radius goes as its count to this power.
  float targetCount_;     // How many should pass the filter.
  float innerCount_;      // How many should go unranked.
  std::size_t mostKept_;  // More than this are thinned.
  Real limitMargin_;
  Real reachMargin_;
  Real leafSpacing_ = 0;
  Real recentKth_ = 0;  // A running mean of the k-th distance.
};

template <class Real, int Dim>
void findNeighboursIn(const SearchTask<Real>& task, const KnnRequest<Real>& request,
                      KnnResult<Real>& result) {
  KnnOutput<Real> output(task, request, result);
  const Row* labels = nullptr;
  std::unique_ptr<GroupAnswerer<Real, Dim>> answerer;
#ifdef HALOTREE_SORTS_IN_REGISTERS
  answerer = chooseListSearch<Real, Dim>(task, request, output, labels);
#endif
  GroupSearch<Real, Dim> search(task, request, output, answerer.get(), labels);
  forEachQueryGroup(task, [&](Row* rows, int count) { search.searchLeaf(rows, count); });
}

template <class Real>
void findNeighbours(const SearchTask<Real>& task, const KnnRequest<Real>& request, KnnResult<Real>& result) {
  withDimension(task.sources.space.dim,
                [&](auto dim) { findNeighboursIn<Real, dim()>(task, request, result); });
}
