// Drives the CPU back end without Node, so that the sanitizers see every thread and allocation.
// Usage: core_test CASES
#include <cstdio>
#include <random>
#include <thread>

#include "brute_force.hpp"
#include "common/prepare_points.hpp"
#include "cpu/backend.hpp"
#include "cpu/pairs/pair_counts.hpp"

namespace halotree::test {
namespace {

int failures = 0;
int checks = 0;
std::string context;

void check(bool passed, const char* what) {
  ++checks;
  if (!passed && ++failures <= 20) std::printf("FAILED: %s, in %s\n", what, context.c_str());
}

enum Shape { kUniform, kClustered, kLattice, kCopies, kLine, kOutlier, kManyScales, kShapes };

template <class Real>
Cloud<Real> makeCloud(const Space<Real>& space, Shape shape, Row size, std::mt19937& random) {
  std::uniform_real_distribution<double> unit(0, 1);
  Cloud<Real> cloud{space, {}};
  for (Row row = 0; row < size; ++row) {
    const double along = unit(random), radius = std::pow(unit(random), 4),
                 centre = double(random() % 3) * 0.4;
    for (int axis = 0; axis < space.dim; ++axis) {
      const double u = unit(random);
      const double choices[kShapes] = {u - 0.25,
                                       centre + radius * (u - 0.5),
                                       std::floor(u * 8) / 8 - 0.25,
                                       centre,
                                       along * (axis + 1),
                                       row == 1 ? 1e15 : u,
                                       std::ldexp(u - 0.5, -int(random() % 40))};
      cloud.values.push_back(wrapCoordinate(Real(choices[shape]), space.period[axis]));
    }
  }
  return cloud;
}

template <class Real>
Buffer<Real> bufferOf(const std::vector<Real>& values) {
  Buffer<Real> buffer(values.size());
  std::copy(values.begin(), values.end(), buffer.begin());
  return buffer;
}

template <class Real>
std::unique_ptr<Index<Real>> indexOf(const Cloud<Real>& cloud, const char* simd, Control& control) {
  Buffer<Real> points = bufferOf(cloud.values);
  preparePoints(points, cloud.space, "pos", control);
  return linkedBackend().build(std::move(points), cloud.space, {0, simd}, control);
}

// A request for less takes other paths, which must agree with the `whole` result in every row.
template <class Real>
void checkFewerOutputs(const Index<Real>& index, KnnRequest<Real> request, const KnnResult<Real>& whole,
                       Control& control) {
  request.offsets = request.meanDistance = false;
  const KnnResult<Real> lists = index.knn(request, control);
  check(std::ranges::equal(lists.indices, whole.indices) &&
            std::ranges::equal(lists.distances, whole.distances),
        "knn without offsets");

  request.indices = false;
  request.anyOrder = true;
  KnnResult<Real> unordered = index.knn(request, control);
  for (Real* row = unordered.distances.begin(); row != unordered.distances.end(); row += request.k)
    std::sort(row, row + request.k - 1);
  check(std::ranges::equal(unordered.distances, whole.distances) &&
            std::ranges::equal(unordered.kthDistance, whole.kthDistance),
        "knn in any order");
}

template <class Real>
void checkSearches(const Cloud<Real>& cloud, const Index<Real>& index, const Cloud<Real>& queries,
                   const Index<Real>* queryIndex, Row k, Control& control) {
  KnnRequest<Real> knn;
  knn.queries = queryIndex;
  knn.k = k;
  knn.distances = knn.indices = knn.offsets = knn.kthDistance = knn.meanDistance = true;
  KnnResult<Real> found = index.knn(knn, control);
  const Row step = queries.size() / (cloud.size() > 100000 ? 8 : 100) + 1;
  for (Row query = 0; query < queries.size(); query += step) {
    bool same = true;
    std::size_t at = std::size_t{query} * k;
    for (const auto& [squared, row] : cloud.nearest(queries.point(query), k)) {
      same &= found.indices[at] == row && found.distances[at] == std::sqrt(squared);
      ++at;
    }
    check(same, "knn");
  }
  if (k < 100) checkFewerOutputs(index, knn, found, control);
  if (cloud.size() > 5000) return;  // Balls of copies grow as the square.

  BallRequest<Real> ball;
  ball.queries = queryIndex;
  ball.radii = std::move(found.kthDistance);
  const BallResult balls = index.queryBall(ball, control);

  // With a top hat and unit weights, a density is the sum of 1 / h^dim over the sources that reach the query.
  KdeRequest<Real> kde;
  kde.queries = queryIndex;
  kde.includeSelf = true;
  kde.kernel = DensityKernel::kTopHat;
  kde.bandwidths = Buffer<Real>(cloud.size());
  for (Row row = 0; row < cloud.size(); ++row) kde.bandwidths[row] = Real(0.02 + 0.03 * (row % 4));
  const Buffer<Real> densities = index.kde(kde, control);

  for (Row query = 0; query < queries.size(); query += step) {
    const Row* indices = balls.indices.data();
    check(cloud.ball(queries.point(query), ball.radii[query]) ==
              std::vector<Row>(indices + Row(balls.offsets[query]), indices + Row(balls.offsets[query + 1])),
          "queryBall");
    double density = 0;
    for (Row row = 0; row < cloud.size(); ++row) {
      const Real h = kde.bandwidths[row];
      if (std::sqrt(cloud.squaredTo(queries.point(query), row)) <= h)
        density += std::pow(double(h), -cloud.space.dim);
    }
    density *= kernelNormalisation(kde.kernel, cloud.space.dim);
    check(std::fabs(densities[query] - density) <= 1e-6 * density, "kde");
  }
}

void checkPairs(const Cloud<double>& cloud, const Index<double>& index, const cpu::SimdLevel& level,
                Control& control) {
  const double radii[] = {0, 0.01, 0.125, 0.4};
  double wanted[std::size(radii) + 1] = {};
  for (Row a = 0; a < cloud.size(); ++a) {
    for (Row b = 0; b < cloud.size(); ++b)
      ++wanted[std::ranges::lower_bound(radii, std::sqrt(cloud.squaredTo(cloud.point(a), b))) - radii];
  }
  const Buffer<double> counts =
      cpu::countPairs(cpu::treeOf(index), cpu::treeOf(index), radii, level, control, {});
  check(std::equal(counts.begin(), counts.end(), wanted), "pairCounts");
}

template <class Real>
void checkCase(unsigned seed, Shape shape, int dim, Row size, Real length) {
  std::mt19937 random(seed);
  Space<Real> space{dim, {}};
  for (Real& period : space.period) period = seed % 3 != 0 && random() % 4 != 0 ? Real(1) : Real(INFINITY);
  const Cloud<Real> cloud = makeCloud(space, shape, size, random);
  const Cloud<Real> queries = makeCloud(space, Shape(random() % kShapes), 100, random);
  const Row k =
      std::min<Row>(size, size > 5000 ? 9 : std::array<Row, 6>{1, 3, 16, 33, 70, 400}[random() % 6]);
  const std::vector<Row> order = cloud.zOrder();
  const std::vector<Row> labels = length >= 0 ? cloud.labels(length) : std::vector<Row>();

  for (const cpu::SimdLevel* level : cpu::supportedSimdLevels()) {
    context = "seed " + std::to_string(seed) + ", shape " + std::to_string(shape) + ", dim " +
              std::to_string(dim) + ", " + std::to_string(size) + " points, " + level->name;
    Control control;
    control.threads = 1 + int(random() % 4);
    if (size > 5000) control.threads = 4;
    const auto index = indexOf(cloud, level->name, control);
    check(std::ranges::equal(order, index->order(control)), "z-order");
    if (size < 100000) checkSearches<Real>(cloud, *index, cloud, nullptr, k, control);
    checkSearches<Real>(cloud, *index, queries, indexOf(queries, level->name, control).get(), k, control);
    if constexpr (sizeof(Real) == 8) {
      if (size < 700) checkPairs(cloud, *index, *level, control);
    }
    if (length < 0) continue;
    check(std::ranges::equal(labels, index->fofLabels({length, Order::kInput}, control)), "labels");

    CatalogueRequest<Real> request;
    request.linkingLength = length;
    const CatalogueResult catalogue = index->catalogue(request, control);
    bool grouped = std::accumulate(catalogue.count.begin(), catalogue.count.end(), Row{0}) == size;
    for (std::size_t group = 0; group < catalogue.count.size(); ++group) {
      const Row* members = &catalogue.order[catalogue.offset[group]];
      grouped &= std::all_of(members, members + catalogue.count[group],
                             [&](Row row) { return labels[row] == *members; });
    }
    check(grouped, "catalogue");
  }
}

void checkCancellation() {
  context = "cancellation";
  std::mt19937 random(1);
  Control control;
  control.threads = 3;
  const auto index = indexOf(makeCloud<float>({3, {1, 1, 1}}, kUniform, 100000, random), "", control);
  KnnRequest<float> request;
  request.k = 50000;
  request.kthDistance = true;
  std::thread canceller([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    control.cancelled = true;
  });
  std::string code;
  try {
    index->knn(request, control);
  } catch (const Failure& failure) {
    code = failure.code();
  }
  canceller.join();
  check(code == kCancelled, "a cancelled call fails as such");
}

int run(unsigned cases) {
  for (unsigned seed = 0; seed < cases; ++seed) {
    std::mt19937 random(~seed);
    const int dim = std::array{1, 2, 2, 3, 3, 3, 4, 7, 10}[random() % 9];
    const Row size = 1 + random() % (seed % 4 == 0 ? 70 : 1200);
    const double length = std::array{0.0, 0.004, 0.03, 0.125, 0.3, 0.7}[random() % 6];
    if (seed % 2)
      checkCase<float>(seed, Shape(seed % kShapes), dim, size, float(length));
    else
      checkCase<double>(seed, Shape(seed % kShapes), dim, size, length);
  }
  // Enough points for several subtrees, whose links are contended, and for the sort's second scatter.
  checkCase<float>(1, kUniform, 2, 40000, 0.006f);
  checkCase<double>(2, kClustered, 3, 20000, 0.002);
  checkCase<float>(3, kOutlier, 3, 140000, -1);
  checkCase<double>(4, kCopies, 2, 420000, -1);
  checkCancellation();
  std::printf("%d checks, %d failed\n", checks, failures);
  return failures != 0;
}

}  // namespace
}  // namespace halotree::test

int main(int count, char** arguments) {
  return halotree::test::run(count > 1 ? std::atoi(arguments[1]) : 100);
}
