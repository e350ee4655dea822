// A way to answer a group of queries from its candidates that only some SIMD levels and requests have.

// The queries of a group that its candidates did not answer, in the order in which they are left.
struct Unanswered {
  int beyondReach = 0;       // Those with fewer than k sources in reach.
  int crowded = 0;           // Those with too many.
  std::size_t sumFound = 0;  // In reach of the former.
};

template <class Real, int Dim>
class GroupAnswerer {
 public:
  virtual ~GroupAnswerer() = default;

  // Moves the queries that are left to the front of `rows`. `recentKth` follows those that are answered.
  virtual Unanswered answer(const Candidates<Real, Dim>& candidates, Row* rows, int count, Real reach,
                            Real& recentKth) = 0;
};
