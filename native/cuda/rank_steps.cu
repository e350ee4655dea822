// The per-point steps of a search on several ranks. Their kernels are in ranks/.
#include "cuda/ranks/labels.cuh"
#include "cuda/ranks/neighbour_lists.cuh"
#include "cuda/ranks/route.cuh"

namespace halotree::cuda {
namespace {

template <class Real>
class CudaShare final : public ShareOfPoints<Real> {
 public:
  using ShareOfPoints<Real>::ShareOfPoints;
  using ShareOfPoints<Real>::owned;

  Buffer<Row> splits(std::span<const RowRange> ranges) const override {
    owned.use();
    const DeviceArray<RowRange> given = upload(ranges);
    DeviceArray<Row> found(ranges.size());
    launchThreads(findSplits<Real>, ranges.size(), owned.points, given.data(), ranges.size(), found.data());
    return found.download();
  }

  Buffer<Real> boxes(std::span<const RowRange> ranges) const override {
    owned.use();
    const DeviceArray<RowRange> given = upload(ranges);
    DeviceArray<Real> found(ranges.size() * 2 * owned.points.dim);
    launchWarps(fitRanges<Real>, ranges.size(), owned.points, given.data(), ranges.size(), found.data());
    return found.download();
  }

  Buffer<Real> coordinatesOf(std::span<const Row> rows) const override {
    owned.use();
    const DeviceArray<Row> given = upload(rows);
    DeviceArray<Real> found(rows.size() * owned.points.dim);
    launchThreads(takePoints<Real>, found.size(), owned.points, given.data(), rows.size(), found.data());
    return found.download();
  }

  Buffer<GlobalRow> idsOf(std::span<const Row> rows) const override {
    owned.use();
    return downloadValuesAt(owned.ids.data(), rows);
  }

  Buffer<GlobalRow> ids() const override {
    owned.use();
    return owned.ids.download();
  }

  RowLists rowsNear(const TopCells<Real>& cells, std::span<const Real> reaches,
                    bool skipCopies) const override {
    owned.use();
    const DeviceArray<Real> values = upload(reaches);
    const Reaches<Real> view{values.data(), reaches.size() == 1 ? nullptr : owned.points.order, 0,
                             skipCopies};
    return GhostSelection<Real>().find(owned.rows({0, owned.points.size}), view, cells, owned.index.space());
  }

  std::unique_ptr<DeviceLabels> link(Real length, Control& control) const override {
    return std::make_unique<CudaLabels<Real>>(owned, owned.index.labelsByZ(length, control));
  }

  std::unique_ptr<DeviceLists<Real>> neighbourLists() const override {
    return std::make_unique<CudaLists<Real>>(owned);
  }
};

template <class Real>
class CudaSteps final : public RankSteps<Real> {
 public:
  RoutedPoints<Real> route(const Buffer<Real>& points, int dim, GlobalRow firstId, const Cuts<Real>& cuts,
                           int ranks, int device) const override {
    return routePoints(points, dim, firstId, cuts, ranks, device);
  }

  std::unique_ptr<DeviceShare<Real>> share(const Index<Real>& index,
                                           const Arrivals& arrivals) const override {
    const auto& onDevice = static_cast<const DeviceIndex<Real>&>(index);
    useDevice(onDevice.device());
    return std::make_unique<CudaShare<Real>>(onDevice, arrivals);
  }
};

}  // namespace

const DeviceSteps& rankSteps() {
  static const CudaSteps<float> narrow;
  static const CudaSteps<double> wide;
  static const DeviceSteps steps{narrow, wide};
  return steps;
}

}  // namespace halotree::cuda
