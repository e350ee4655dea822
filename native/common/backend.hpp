// The one interface that the CPU and CUDA back ends implement, and that the binding and MPI drive.
// Requests arrive checked for shape and range. All arrays are row-major.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "common/buffer.hpp"
#include "common/control.hpp"
#include "common/density_kernel.hpp"
#include "common/space.hpp"

namespace halotree {

enum class Order { kInput, kZ };

template <class Real>
class Index;
class DeviceSteps;

// `width` values a point, in input order, kept in the precision that the user gave. Absent if width is 0.
struct Columns {
  Buffer<float> narrow;
  Buffer<double> wide;
  std::size_t width = 0;

  double at(std::size_t row, std::size_t column) const {
    return wide ? wide[row * width + column] : narrow[row * width + column];
  }
};

template <class Real>
struct Search {
  // Built by the same back end in the same space. Null: the points are their own queries.
  const Index<Real>* queries = nullptr;
  Order rowOrder = Order::kInput;
};

struct RowRange {
  Row begin;
  Row end;
};

// Neighbours ascend by squared distance, then by input row. 1 <= k <= size().
template <class Real>
struct KnnRequest : Search<Real> {
  Row k = 1;
  Order indexOrder = Order::kInput;
  // Answers only these queries, counted in z-order; rowOrder is then kZ.
  std::optional<RowRange> batch;
  bool distances = false;
  bool indices = false;
  bool offsets = false;
  bool kthDistance = false;
  bool meanDistance = false;
  // Lets a row of distances be in any order that ends with the k-th, if no other list is asked for.
  bool anyOrder = false;
};

// Only what was asked for is allocated.
template <class Real>
struct KnnResult {
  Buffer<Real> distances;     // k a query: sqrt(squaredDistance).
  Buffer<Row> indices;        // k a query.
  Buffer<Real> offsets;       // k * dim a query: wrappedOffset(query, neighbour).
  Buffer<Real> kthDistance;   // One a query.
  Buffer<Real> meanDistance;  // One a query: the distances summed in order in float64, over k.
};

// For each query, the place in z-order of its nearest source, as kNN ranks them, if that is within `reach`.
// Where a source is within `nearEnough`, any such may be given instead. There are three dimensions.
template <class Real>
struct NearestRequest {
  const Real* queries;  // Finite and wrapped.
  Row count;
  Real reach;
  Real nearEnough;
};

inline constexpr Row kNoneInReach = ~Row{0};

// Every source with squaredDistance <= squaredLimit(radius), by ascending index.
template <class Real>
struct BallRequest : Search<Real> {
  Buffer<Real> radii;  // One for all, or one a query in input order.
  Order indexOrder = Order::kInput;
  std::size_t maxIndices = SIZE_MAX;  // More than this is refused with throwTooManyNeighbours().
  bool countOnly = false;             // Leaves `indices` out.
};

struct BallResult {
  Buffer<double> offsets;  // One a query, and the total.
  Buffer<Row> indices;
};

// density = Real(kernelNormalisation * sum(kernelTerm * weight)), summed in float64 in the sources' z-order
// over those with squaredDistance <= squaredLimit(bandwidth).
template <class Real>
struct KdeRequest : Search<Real> {
  Buffer<Real> bandwidths;   // Positive. One for all, or one an owner in input order.
  bool gather = false;       // The query owns the bandwidth, not the source.
  bool includeSelf = false;  // Only matters when `queries` is null.
  DensityKernel kernel = DensityKernel::kCubicSpline;
  Columns weights;  // Absent: one density a query, with weights of 1.
  // For sources that come in several parts: the sums, laid out as the densities, start from these and are
  // left here. Nothing is returned.
  double* runningSums = nullptr;
};

// Links at squaredDistance <= squaredLimit(linkingLength). A label is the group's first member in z-order.
template <class Real>
struct FofRequest {
  Real linkingLength = 0;
  Order order = Order::kInput;  // Of both the rows and the labels.
};

// See group_sums.hpp for the arithmetic.
template <class Real>
struct CatalogueRequest {
  Real linkingLength = 0;
  Row minGroupSize = 1;
  Columns masses;  // Width 1, or absent: every mass is 1.
  Columns averaged;
};

// Groups come in the z-order of their first members. Only those of minGroupSize or more get a row.
struct CatalogueResult {
  Buffer<Row> order;  // Every input row, by group and then in z-order.
  Buffer<Row> count;
  Buffer<Row> offset;  // Into `order`.
  Buffer<double> mass;
  Buffer<double> centre;  // dim a group.
  Buffer<double> inertiaRadius;
  Buffer<double> means;  // averaged.width a group.
};

// An index's sorted points where the host can read them, for as long as both this and the index live.
template <class Real>
struct SortedView {
  const Real* coordinates = nullptr;  // Axis after axis.
  const Row* order = nullptr;
  Buffer<Real> copiedCoordinates{};  // What those point into, if the index is on a device.
  Buffer<Row> copiedOrder{};
};

// Wrapped points in z-order with their tree. Immutable, so calls may share it across threads.
template <class Real>
class Index {
 public:
  virtual ~Index() = default;
  virtual std::size_t size() const = 0;
  virtual const Space<Real>& space() const = 0;

  virtual Buffer<Row> order(Control&) const = 0;  // Sorted row i is input row order[i].
  virtual Buffer<Real> sortedPoints(Control&) const = 0;
  virtual SortedView<Real> view(Control&) const = 0;

  virtual KnnResult<Real> knn(const KnnRequest<Real>&, Control&) const = 0;
  // These two are absent unless the back end has a quicker way than knn() on an index of the queries. The
  // first takes wrapped queries, best in z-order, and answers in their order.
  virtual std::optional<KnnResult<Real>> knnOfSorted(const Real*, Row, const KnnRequest<Real>&,
                                                     Control&) const {
    return {};
  }
  virtual Buffer<Row> nearest(const NearestRequest<Real>&, Control&) const { return {}; }
  virtual BallResult queryBall(const BallRequest<Real>&, Control&) const = 0;
  virtual Buffer<Real> kde(const KdeRequest<Real>&, Control&) const = 0;
  virtual Buffer<Row> fofLabels(const FofRequest<Real>&, Control&) const = 0;
  virtual CatalogueResult catalogue(const CatalogueRequest<Real>&, Control&) const = 0;
};

struct BuildOptions {
  int device = 0;    // CUDA only.
  std::string simd;  // CPU only: "portable", "avx2" or "avx512". Empty: the best that the processor has.
};

struct BackendStatus {
  bool available;
  std::string detail;
  int devices;
};

class Backend {
 public:
  virtual ~Backend() = default;
  virtual BackendStatus status() const = 0;
  // How many float32 operations a device does in the time of one in float64.
  virtual int float64Cost(int /* device */) const { return 2; }
  // The per-point steps of the ranks, for a back end whose points are not in the host's memory.
  virtual const DeviceSteps* deviceSteps() const { return nullptr; }

  // The points have been through preparePoints(): finite and wrapped. There may be none.
  virtual std::unique_ptr<Index<float>> build(Buffer<float> points, const Space<float>&, const BuildOptions&,
                                              Control&) const = 0;
  virtual std::unique_ptr<Index<double>> build(Buffer<double> points, const Space<double>&,
                                               const BuildOptions&, Control&) const = 0;
};

// Each addon links exactly one definition.
const Backend& linkedBackend();

[[noreturn]] inline void throwTooManyNeighbours(std::size_t found, std::size_t limit) {
  throw Failure(kTooLarge, "The balls hold at least " + std::to_string(found) +
                               " points in all, and an array holds " + std::to_string(limit) +
                               ". Use a smaller radius, or pass the queries in batches.");
}

}  // namespace halotree
