// Answers a group of queries from its candidates, for a k that ShortLists can hold. It looks for a limit for
// each query at which the list has k candidates or more, and still fits.

template <class Real, int Dim>
class ShortListSearch {
 public:
  using Lists = ShortLists<Real, Dim>;

  // The candidates must be listed by KnnOutput's labels().
  ShortListSearch(const SearchTask<Real>& task, Row k, KnnOutput<Real>& output)
      : lists_(task.queries, k, output.labels() ? nullptr : task.sources.order.data()),
        output_(output),
        k_(k),
        targetLength_(float(k) + 3.5f * std::sqrt(float(k))) {}

  // Moves the queries that are left to the front of `rows`. `recentKth` follows those that are answered.
  Unanswered answer(const Candidates<Real, Dim>& candidates, Row* rows, int count, Real reach,
                    Real& recentKth) {
    const Mask all = firstBits(count);
    // All at once, so that their page walks overlap.
    for (int i = 0; i < count; ++i) output_.prefetch(rows[i]);
    fillInTurn(candidates, rows, count, reach);
    const Mask crowded = refillMisfits(candidates, rows, all, reach);
    const Mask answered = all & lists_.longerThan(k_ - 1) & ~crowded;
    lists_.sort(answered);
    Real kth = recentKth;
    for (Mask rest = answered; rest; rest &= rest - 1) {
      const int list = std::countr_zero(rest);
      const NeighbourList<Real> nearest = lists_.nearest(list);
      output_.writeShort(rows[list], nearest);
      kth += (nearest.squared[k_ - 1] - kth) * Real(0.15f);
    }
    recentKth = kth;

    Unanswered left;
    Row crowdedRows[kLeafSize];
    for (Mask rest = all & ~answered; rest; rest &= rest - 1) {
      const int list = std::countr_zero(rest);
      if (crowded >> list & 1) {
        crowdedRows[left.crowded++] = rows[list];
      } else {
        rows[left.beyondReach++] = rows[list];
        left.sumFound += lists_.length(list);
      }
    }
    if (crowded) std::copy_n(crowdedRows, left.crowded, rows + left.beyondReach);
    return left;
  }

 private:
  using Mask = std::uint32_t;  // One bit for each query of the group.

  static constexpr int kMostRefills = 8;
  static constexpr float kCountToLength = 2.f / Dim;

  // The lengths of a few lists suggest the limit of the next few, whose queries lie beside them.
  HALOTREE_INLINE void fillInTurn(const Candidates<Real, Dim>& candidates, const Row* rows, int count,
                                  Real reach) {
    Real limit = reach;
    for (int first = 0; first < count;) {
      std::fill_n(limits_ + first, Lists::kMostFilled, limit);
      first =
          count - countBits(lists_.fillSome(candidates, rows, limits_, firstBits(count) & ~firstBits(first)));
      const float lastTwo = float(lists_.length(first - 1) + lists_.length(larger(first - 2, 0)) + 1);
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
      const Mask areLong = lists_.longerThan(Lists::kLongest);
      lists &= areLong | ~(lists_.longerThan(k_ - 1) | atReach);
      if (!lists || refills == kMostRefills) return lists;
      for (Mask rest = lists; rest; rest &= rest - 1) {
        const int i = std::countr_zero(rest);
        (areLong >> i & 1 ? tooLong : tooShort)[i] = limits_[i];
        const Real guess =
            limits_[i] * roughPower(targetLength_ / float(lists_.length(i) + 1), kCountToLength);
        limits_[i] = tooShort[i] > 0 && tooLong[i] > 0 ? (tooShort[i] + tooLong[i]) / 2 : lower(guess, reach);
      }
      for (Mask rest = lists; rest;) rest = lists_.fillSome(candidates, rows, limits_, rest);
    }
  }

  Lists lists_;
  KnnOutput<Real>& output_;
  Row k_;
  float targetLength_;
  Real limits_[kLeafSize + Lists::kMostFilled] = {};
};
