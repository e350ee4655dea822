#include "cpu/neighbours/searches.hpp"

#include <numeric>

#include "common/prefaulted_buffer.hpp"

namespace halotree::cpu {

template <class Real>
KnnResult<Real> Searcher<Real>::knn(const KnnRequest<Real>& request) const {
  const QueryRun whole = request.batch ? QueryRun{*request.batch, nullptr, request.batch->begin}
                                       : allQueries(queries, request.rowOrder);
  const std::size_t rows = whole.queries.end - whole.queries.begin, cells = rows * request.k;
  const int dim = sources.space.dim;
  requireMemory(double(cells) * double(sizeof(Real) * (request.distances + request.offsets * dim) +
                                       sizeof(Row) * request.indices));
  KnnResult<Real> result;
  if (request.distances) result.distances = prefaultedBuffer<Real>(cells, control);
  if (request.indices) result.indices = prefaultedBuffer<Row>(cells, control);
  if (request.offsets) result.offsets = prefaultedBuffer<Real>(cells * dim, control);
  if (request.kthDistance) result.kthDistance = prefaultedBuffer<Real>(rows, control);
  if (request.meanDistance) result.meanDistance = prefaultedBuffer<Real>(rows, control);
  forEachRun(*this, whole, {0, 1}, [&](const SearchTask<Real>& task) { kernels.knn(task, request, result); });
  return result;
}

// Counts and then fills, so that the result is refused before it is made if it cannot be held.
template <class Real>
BallResult Searcher<Real>::queryBall(const BallRequest<Real>& request) const {
  const QueryRun whole = allQueries(queries, request.rowOrder);
  const BallShapes<Real> shapes{mapToZ(request.radii, queries, control, squaredLimit<Real>), {}};
  const auto visitAll = [&](Stage stage, const BallVisitor<Real>& visit) {
    forEachRun(*this, whole, stage,
               [&](const SearchTask<Real>& task) { kernels.balls(task, shapes, visit); });
  };
  BallResult result{prefaultedBuffer<double>(queries.size() + 1, control), {}};
  result.offsets[0] = 0;
  std::atomic<std::size_t> inLargeBalls{0};  // Relaxed: it only lets a hopeless count stop early.
  visitAll({0, request.countOnly ? 1 : 0.3}, [&](const Ball<Real>& ball) {
    const std::size_t count = ball.count;
    result.offsets[whole.outputRow(ball.query) + 1] = double(count);
    if (request.countOnly || count < 1024) return;
    const std::size_t soFar = inLargeBalls.fetch_add(count, std::memory_order_relaxed) + count;
    if (soFar > request.maxIndices) throwTooManyNeighbours(soFar, request.maxIndices);
  });
  std::partial_sum(result.offsets.begin(), result.offsets.end(), result.offsets.begin());
  if (request.countOnly) return result;
  const auto total = static_cast<std::size_t>(result.offsets[queries.size()]);
  if (total > request.maxIndices) throwTooManyNeighbours(total, request.maxIndices);

  result.indices = prefaultedBuffer<Row>(total, control);
  visitAll({0.3, 1}, [&](const Ball<Real>& ball) {
    const auto [query, found, squared, count, repeated] = ball;
    if (request.indexOrder == Order::kInput && !repeated) {
      for (std::size_t i = 0; i < count; ++i) found[i] = sources.order[found[i]];
      std::sort(found, found + count);
    }
    std::copy_n(found, count, result.indices.data() + std::size_t(result.offsets[whole.outputRow(query)]));
  });
  return result;
}

template struct Searcher<float>;
template struct Searcher<double>;

}  // namespace halotree::cpu
