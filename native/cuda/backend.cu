// The CUDA back end. Its kernels are templates in the headers beside this file, all instantiated here.
#include "cuda/balls.cuh"
#include "cuda/catalogue.cuh"
#include "cuda/device_index.cuh"
#include "cuda/fof.cuh"
#include "cuda/kde.cuh"
#include "cuda/knn.cuh"

namespace halotree::cuda {
namespace {

template <class Real, int Dim>
class CudaIndex final : public DeviceIndex<Real> {
 public:
  CudaIndex(const Buffer<Real>& points, const Space<Real>& space, int device, Control& control)
      : space_(space), device_(device), tree_(buildTree<Real, Dim>(points, space, control)) {}

  std::size_t size() const override { return tree_.size(); }
  const Space<Real>& space() const override { return space_; }

  Buffer<Row> order(Control&) const override { return useTree().points.order.download(); }
  Buffer<Real> sortedPoints(Control&) const override { return downloadRows(useTree().points); }

  SortedView<Real> view(Control& control) const override {
    Buffer<Real> coordinates = useTree().points.coordinates.download();
    Buffer<Row> rows = order(control);
    return {coordinates.data(), rows.data(), std::move(coordinates), std::move(rows)};
  }

  KnnResult<Real> knn(const KnnRequest<Real>& request, Control& control) const override {
    return neighbours_.find(useTrees(request, control).queries.points.view(), request, control);
  }

  std::optional<KnnResult<Real>> knnOfSorted(const Real* queries, Row count, const KnnRequest<Real>& request,
                                             Control& control) const override {
    useDevice(device_);
    return neighbours_.find(queries, count, request, control);
  }

  BallResult queryBall(const BallRequest<Real>& request, Control& control) const override {
    return findBalls(useTrees(request, control), request);
  }

  Buffer<Real> kde(const KdeRequest<Real>& request, Control& control) const override {
    return findDensities(useTrees(request, control), request);
  }

  Buffer<Row> fofLabels(const FofRequest<Real>& request, Control& control) const override {
    return findLabels(useTree(), request, control, {0, 0.9}).download();
  }

  CatalogueResult catalogue(const CatalogueRequest<Real>& request, Control& control) const override {
    const FofRequest<Real> linking{request.linkingLength, Order::kZ};
    Groups groups = gatherGroups(findLabels(useTree(), linking, control, {0, 0.7}), request.minGroupSize);
    control.throwIfCancelled();
    return summariseGroups(std::move(groups), tree_.points.view(), space_, request);
  }

  int device() const override { return device_; }
  PointsView<Real> points() const override { return tree_.points.view(); }

  DeviceArray<Row> labelsByZ(Real linkingLength, Control& control) const override {
    return findLabels(useTree(), {linkingLength, Order::kZ}, control, {0, 0.9});
  }

  void nearestRows(const StridedPoints<Real>& queries, Row k, const Row* zIndex, Row* rows) const override {
    const KnnQueries<Real> given{queries.coordinates, queries.rowStride, queries.axisStride, queries.count,
                                 nullptr};
    const KnnOutput<Real> out{k, Order::kZ, zIndex, nullptr, rows, nullptr, nullptr, nullptr};
    launcher_.launch(nullptr, knnSources(tree_), given, out);
  }

 private:
  const Tree<Real, Dim>& useTree() const {
    useDevice(device_);
    return tree_;
  }

  TreePair<Real, Dim> useTrees(const Search<Real>& search, Control& control) const {
    const auto* queries = search.queries ? static_cast<const CudaIndex*>(search.queries) : this;
    if (queries->device_ != device_) {
      throw Failure(kBadInput, "The queries are on GPU " + std::to_string(queries->device_) +
                                   " and the points on GPU " + std::to_string(device_) + ". Use one device.");
    }
    return {queries->tree_, useTree(), control};
  }

  Space<Real> space_;
  int device_;
  Tree<Real, Dim> tree_;
  NeighbourFinder<Real, Dim> neighbours_{tree_};
  mutable KnnLauncher launcher_;  // For nearestRows(), which a rank calls from one job at a time.
};

template <class Real>
std::unique_ptr<Index<Real>> buildIndex(const Buffer<Real>& points, const Space<Real>& space, int device,
                                        Control& control) {
  useDevice(device);
  if (space.dim <= 3) return std::make_unique<CudaIndex<Real, 3>>(points, space, device, control);
  return std::make_unique<CudaIndex<Real, kMaxDim>>(points, space, device, control);
}

class CudaBackend final : public Backend {
 public:
  BackendStatus status() const override { return deviceStatus(); }
  int float64Cost(int device) const override { return float64CostOf(device); }
  const DeviceSteps* deviceSteps() const override { return &rankSteps(); }

  std::unique_ptr<Index<float>> build(Buffer<float> points, const Space<float>& space,
                                      const BuildOptions& options, Control& control) const override {
    return buildIndex(points, space, options.device, control);
  }

  std::unique_ptr<Index<double>> build(Buffer<double> points, const Space<double>& space,
                                       const BuildOptions& options, Control& control) const override {
    return buildIndex(points, space, options.device, control);
  }
};

}  // namespace
}  // namespace halotree::cuda

const halotree::Backend& halotree::linkedBackend() {
  static const cuda::CudaBackend backend;
  return backend;
}
