// Finds the sources in each query's ball, a leaf of queries at a time.

template <class Real, int Dim>
class BallSearch {
 public:
  BallSearch(const SearchTask<Real>& task, const BallShapes<Real>& shapes, const BallVisitor<Real>& visit)
      : task_(task),
        queries_(task.queries),
        shapes_(shapes),
        visit_(visit),
        candidates_(task, 2048),
        found_(candidates_.capacity()) {}

  void searchGroup(const Row* rows, int count) {
    while (count > 0 && visitIfRepeated(rows[0])) ++rows, --count;
    if (count == 0) return;
    const bool owned = !shapes_.boxLimits.empty();
    Real box[2 * Geometry<Real, Dim>::kAxes];
    queries_.fitBox(rows, count, box);
    Real reach =
        owned ? *std::max_element(shapes_.boxLimits.back().begin(), shapes_.boxLimits.back().end()) : 0;
    for (int i = 0; !owned && i < count; ++i) reach = larger(reach, limitOf(rows[i]));

    while (!(owned ? candidates_.template gather<true>(box, reach, shapes_.mostCopies, &shapes_)
                   : candidates_.gather(box, reach, shapes_.mostCopies))) {
      if (count > 1) {
        searchGroup(rows, count / 2);
        return searchGroup(rows + count / 2, count - count / 2);
      }
      candidates_.reserve(smaller(4 * candidates_.capacity(), task_.sources.size()));
      found_ = NeighbourStore<Real>(candidates_.capacity());
      last_.reset();
    }
    for (int i = 0; i < count; ++i) {
      if (visitIfRepeated(rows[i])) continue;
      Real point[Geometry<Real, Dim>::kAxes];
      queries_.loadPoint(rows[i], point);
      const NeighbourList<Real> list = found_.from(0);
      const std::size_t found =
          owned ? candidates_.template measure<true>(point, 0) : candidates_.measure(point, limitOf(rows[i]));
      candidates_.collect(list);
      visit_(last_.emplace(Ball<Real>{rows[i], list.sources, list.squared, found, false}));
    }
  }

 private:
  // Copies of a point are neighbours in z-order, and would otherwise cost their number squared.
  bool visitIfRepeated(Row query) {
    task_.control.throwIfCancelled();
    if (!last_ || (shapes_.boxLimits.empty() && limitOf(query) != limitOf(last_->query))) return false;
    for (int a = 0; a < queries_.dim(); ++a) {
      if (queries_.axes[a][query] != queries_.axes[a][last_->query]) return false;
    }
    last_->query = query;
    last_->repeated = true;
    visit_(*last_);
    return true;
  }

  Real limitOf(Row query) const { return shapes_.limits[shapes_.limits.size() == 1 ? 0 : query]; }

  const SearchTask<Real>& task_;
  Geometry<Real, Dim> queries_;
  const BallShapes<Real>& shapes_;
  const BallVisitor<Real>& visit_;
  Candidates<Real, Dim> candidates_;
  NeighbourStore<Real> found_;
  std::optional<Ball<Real>> last_;
};

template <class Real>
void visitBalls(const SearchTask<Real>& task, const BallShapes<Real>& shapes,
                const BallVisitor<Real>& visit) {
  withDimension(task.sources.space.dim, [&](auto dim) {
    BallSearch<Real, dim()> search(task, shapes, visit);
    forEachQueryGroup(task, [&](Row* rows, int count) { search.searchGroup(rows, count); });
  });
}
