// Answers a group of queries from its candidates, through ShortLists or LongLists. It looks for a limit for
// each query at which the list has k candidates or more, and still fits.

template <class Real, int Dim, class Lists>
class ListSearch final : public GroupAnswerer<Real, Dim> {
 public:
  ListSearch(const SearchTask<Real>& task, Row k, KnnOutput<Real>& output)
      : sorter_(task, k, output),
        output_(output),
        k_(k),
        targetLength_(float(k) + smaller(3.5f * std::sqrt(float(k)), 0.5f * float(sorter_.longest() - k))) {}

  Unanswered answer(const Candidates<Real, Dim>& candidates, Row* rows, int count, Real reach,
                    Real& recentKth) override {
    const Mask all = firstBits(count);
    // All at once, so that their page walks overlap.
    for (int i = 0; i < count; ++i) output_.prefetch(rows[i]);
    fillInTurn(candidates, rows, count, reach);
    const Mask crowded = refillMisfits(candidates, rows, all, reach);
    const Mask answered = all & sorter_.lists.longerThan(k_ - 1) & ~crowded;
    sorter_.sort(answered, limits_);
    Real kth = recentKth;
    forEachBit(answered, [&](int list) { kth += (sorter_.write(list, rows[list]) - kth) * Real(0.15f); });
    recentKth = kth;

    Unanswered left;
    Row crowdedRows[kLeafSize];
    for (Mask rest = all & ~answered; rest; rest &= rest - 1) {
      const int list = std::countr_zero(rest);
      if (crowded >> list & 1) {
        crowdedRows[left.crowded++] = rows[list];
      } else {
        rows[left.beyondReach++] = rows[list];
        left.sumFound += sorter_.lists.lengths[list];
      }
    }
    if (crowded) std::copy_n(crowdedRows, left.crowded, rows + left.beyondReach);
    return left;
  }

 private:
  using Mask = std::uint32_t;  // One bit for each query of the group.

  static constexpr int kMostFilled = decltype(Lists::lists)::kMostFilled;
  static constexpr int kMostRefills = 8;
  static constexpr float kCountToLength = 2.f / Dim;

  // The lengths of a few lists suggest the limit of the next few, whose queries lie beside them.
  HALOTREE_INLINE void fillInTurn(const Candidates<Real, Dim>& candidates, const Row* rows, int count,
                                  Real reach) {
    Real limit = reach;
    for (int first = 0; first < count;) {
      std::fill_n(limits_ + first, kMostFilled, limit);
      first = count - countBits(sorter_.lists.fillSome(candidates, rows, limits_,
                                                       firstBits(count) & ~firstBits(first)));
      const float lastTwo =
          float(sorter_.lists.lengths[first - 1] + sorter_.lists.lengths[larger(first - 2, 0)] + 1);
      limit = lower<Real>(reach, limit * roughPower(2 * targetLength_ / lastTwo, 0.8f * kCountToLength));
    }
  }

  // Until each list fits, or is too short at the whole reach. Returns those for which no limit was found, as
  // when too many candidates lie at one distance.
  HALOTREE_INLINE Mask refillMisfits(const Candidates<Real, Dim>& candidates, const Row* rows, Mask lists,
                                     Real reach) {
    Real tooShort[kLeafSize] = {}, tooLong[kLeafSize] = {};
    for (int refills = 0;; ++refills) {
      Mask atReach = 0;
      for (Row i = 0; i < kLeafSize; i += kLanes<Real>)
        atReach |= withinBits(splat(reach), load<Vec<Real>>(limits_ + i)) << i;
      const Mask areLong = sorter_.lists.longerThan(sorter_.longest());
      lists &= areLong | ~(sorter_.lists.longerThan(k_ - 1) | atReach);
      if (!lists || refills == kMostRefills) return lists;
      for (Mask rest = lists; rest; rest &= rest - 1) {
        const int i = std::countr_zero(rest);
        (areLong >> i & 1 ? tooLong : tooShort)[i] = limits_[i];
        const Real guess =
            limits_[i] * roughPower(targetLength_ / float(sorter_.lists.lengths[i] + 1), kCountToLength);
        limits_[i] = tooShort[i] > 0 && tooLong[i] > 0 ? (tooShort[i] + tooLong[i]) / 2 : lower(guess, reach);
      }
      for (Mask rest = lists; rest;) rest = sorter_.lists.fillSome(candidates, rows, limits_, rest);
    }
  }

  Lists sorter_;
  KnnOutput<Real>& output_;
  Row k_;
  float targetLength_;
  Real limits_[kLeafSize + kMostFilled] = {};
};

// Null if neither kind of list serves the request. Sets `labels` to what the candidates must be listed by.
template <class Real, int Dim>
std::unique_ptr<GroupAnswerer<Real, Dim>> chooseListSearch(const SearchTask<Real>& task,
                                                           const KnnRequest<Real>& request,
                                                           KnnOutput<Real>& output, const Row*& labels) {
  if constexpr (Dim > 0) {
    if (request.k <= ShortLists<Real, Dim>::kMostNeighbours) {
      labels = output.labels();
      return std::unique_ptr<GroupAnswerer<Real, Dim>>(
          new ListSearch<Real, Dim, ShortLists<Real, Dim>>(task, request.k, output));
    }
    if (request.k <= LongLists<Real, Dim>::kMostNeighbours && needsOnlyKthInPlace(request))
      return std::unique_ptr<GroupAnswerer<Real, Dim>>(
          new ListSearch<Real, Dim, LongLists<Real, Dim>>(task, request.k, output));
  }
  return nullptr;
}
