// Finds the sources in each query's ball, a leaf of queries at a time.

template <class Real, int Dim>
class BallSearch {
 public:
  BallSearch(const SearchTask<Real>& task, const BallShapes<Real>& shapes, const BallVisitor<Real>& visit)
      : task_(task),
        queries_(task.queries),
        shapes_(shapes),
        visit_(visit),
        candidates_(task.sources, 2048) {}

  void searchGroup(const Row* rows, int count) {
    const bool owned = bool(shapes_.nodeLimits);
    Real box[2 * Geometry<Real, Dim>::kAxes];
    queries_.fitBox(rows, count, box);
    Real reach = owned ? shapes_.nodeLimits[0] : 0;
    for (int i = 0; !owned && i < count; ++i) reach = larger(reach, limitOf(rows[i]));

    while (!(owned ? candidates_.template gather<true>(box, reach, kEveryCopy, &shapes_)
                   : candidates_.gather(box, reach, kEveryCopy))) {
      if (count > 1) {
        searchGroup(rows, count / 2);
        return searchGroup(rows + count / 2, count - count / 2);
      }
      candidates_.reserve(smaller(4 * candidates_.capacity(), task_.sources.size()));
    }
    for (int i = 0; i < count; ++i) {
      task_.control.throwIfCancelled();
      Real point[Geometry<Real, Dim>::kAxes];
      queries_.loadPoint(rows[i], point);
      const std::size_t found =
          owned ? candidates_.template filter<true>(point, 0) : candidates_.filter(point, limitOf(rows[i]));
      visit_(rows[i], candidates_.found, candidates_.squared, found);
    }
  }

 private:
  static constexpr Row kEveryCopy = kMaxPoints;

  Real limitOf(Row query) const { return shapes_.limits[shapes_.limits.size() == 1 ? 0 : query]; }

  const SearchTask<Real>& task_;
  Geometry<Real, Dim> queries_;
  const BallShapes<Real>& shapes_;
  const BallVisitor<Real>& visit_;
  Candidates<Real, Dim> candidates_;
};

template <class Real>
void visitBalls(const SearchTask<Real>& task, const BallShapes<Real>& shapes,
                const BallVisitor<Real>& visit) {
  withDimension(task.sources.space.dim, [&](auto dim) {
    BallSearch<Real, dim()> search(task, shapes, visit);
    forEachQueryGroup(task, [&](NodeId, Row* rows, int count) { search.searchGroup(rows, count); });
  });
}
