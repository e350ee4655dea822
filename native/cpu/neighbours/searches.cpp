#include "cpu/neighbours/searches.hpp"

#include <numeric>

#include "common/prefaulted_buffer.hpp"

namespace halotree::cpu {
namespace {

template <class Real>
QueryRun allQueries(const Tree<Real>& queries, Order rowOrder) {
  return {{0, Row(queries.size())}, rowOrder == Order::kInput ? queries.order.data() : nullptr, 0};
}

// Runs are long enough to pay for their scratch space and first guess, and short enough to share out evenly.
template <class Real, class Search>
void forEachRun(const Searcher<Real>& searcher, QueryRun whole, Stage stage, Search search) {
  const std::size_t count = whole.queries.end - whole.queries.begin;
  const std::size_t shares = 32 * (searcher.control.threads - 1) + 1;
  const std::size_t run = std::clamp<std::size_t>(count / shares, 128, 4096);
  const auto searchRun = [&](std::size_t begin, std::size_t end) {
    QueryRun part = whole;
    part.queries = {Row(whole.queries.begin + begin), Row(whole.queries.begin + end)};
    search(SearchTask<Real>{searcher.sources, searcher.pyramid, searcher.queries, part, searcher.control});
  };
  parallelRuns(searcher.control, count, run, searchRun, stage);
}

// f(length) for each of the owners' lengths, in z-order; or for the only one.
template <class Real, class Function>
Buffer<Real> mapToZ(const Buffer<Real>& lengths, const Tree<Real>& owners, Control& control, Function f) {
  Buffer<Real> mapped(lengths.size());
  parallelRuns(control, lengths.size(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      mapped[i] = f(lengths[lengths.size() == 1 ? 0 : owners.order[i]]);
  });
  return mapped;
}

}  // namespace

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

template <class Real>
Buffer<Real> Searcher<Real>::kde(const KdeRequest<Real>& request) const {
  const QueryRun whole = allQueries(queries, request.rowOrder);
  const Tree<Real>& owners = request.gather ? queries : sources;
  const bool shared = request.bandwidths.size() == 1;
  const Buffer<Real> bandwidths = mapToZ(request.bandwidths, owners, control, [](Real h) { return h; });
  BallShapes<Real> shapes{mapToZ(request.bandwidths, owners, control, squaredLimit<Real>), {}};
  if (!shared && !request.gather) shapes.boxLimits = largestInEachBox(pyramid, shapes.limits, control);

  const int dim = sources.space.dim;
  const Columns& weights = request.weights;
  const std::size_t width = std::max<std::size_t>(weights.width, 1);
  const double normalisation = kernelNormalisation(request.kernel, dim);
  const bool skipSelf = !request.queries && !request.includeSelf;
  Buffer<Real> densities = prefaultedBuffer<Real>(request.runningSums ? 0 : queries.size() * width, control);
  if (sources.size() == 0) {
    std::fill(densities.begin(), densities.end(), Real(0));
    return densities;
  }
  const auto sameBandwidthAsBefore = [&](Row owner) {
    return shared || bandwidths[owner] == bandwidths[owner - 1];
  };
  // Then leaving out either of the two copies leaves the same terms in the same order.
  const auto addsAsTheOneBefore = [&](Row source) {
    for (std::size_t c = 0; c < weights.width; ++c) {
      if (weights.at(sources.order[source], c) != weights.at(sources.order[source - 1], c)) return false;
    }
    return sameBandwidthAsBefore(source);
  };
  forEachRun(*this, whole, {0, 1}, [&](const SearchTask<Real>& task) {
    std::vector<double> sums(width), start(width, 0.0);
    kernels.balls(task, shapes, [&](const Ball<Real>& ball) {
      const auto [query, found, squared, count, repeated] = ball;
      const std::size_t first = whole.outputRow(query) * width;
      double* running = request.runningSums ? request.runningSums + first : nullptr;
      const bool sameSums = repeated && (!skipSelf || addsAsTheOneBefore(query)) &&
                            (!request.gather || sameBandwidthAsBefore(query)) &&
                            (!running || std::equal(start.begin(), start.end(), running));
      if (running) std::copy_n(running, width, start.begin());
      if (!sameSums) std::copy(start.begin(), start.end(), sums.begin());
      for (std::size_t i = 0; i < count && !sameSums; ++i) {
        if (skipSelf && found[i] == query) continue;
        const Real bandwidth = bandwidths[shared ? 0 : request.gather ? query : found[i]];
        const double term = kernelTerm(request.kernel, squared[i], bandwidth, dim);
        if (weights.width == 0) sums[0] += term;
        for (std::size_t c = 0; c < weights.width; ++c)
          sums[c] += term * weights.at(sources.order[found[i]], c);
      }
      if (running) return void(std::copy(sums.begin(), sums.end(), running));
      for (std::size_t c = 0; c < width; ++c) densities[first + c] = Real(normalisation * sums[c]);
    });
  });
  return densities;
}

template struct Searcher<float>;
template struct Searcher<double>;

}  // namespace halotree::cpu
