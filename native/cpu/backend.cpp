#include "cpu/backend.hpp"

#include <mutex>

#include "common/prefaulted_buffer.hpp"
#include "cpu/fof/groups.hpp"
#include "cpu/neighbours/densities.hpp"

namespace halotree::cpu {
namespace {

template <class Real>
class CpuIndex final : public Index<Real> {
 public:
  CpuIndex(Buffer<Real> points, const Space<Real>& space, const Kernels<Real>& kernels, Control& control)
      : tree_(buildTree(std::move(points), space, kernels.keys, control)), kernels_(kernels) {}

  const Tree<Real>& tree() const { return tree_; }
  std::size_t size() const override { return tree_.size(); }
  const Space<Real>& space() const override { return tree_.space; }

  Buffer<Row> order(Control& control) const override {
    Buffer<Row> copy = prefaultedBuffer<Row>(size(), control);
    parallelRuns(control, size(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
      std::copy(tree_.order.data() + begin, tree_.order.data() + end, copy.data() + begin);
    });
    return copy;
  }

  Buffer<Real> sortedPoints(Control& control) const override {
    const int dim = tree_.space.dim;
    Buffer<Real> rows = prefaultedBuffer<Real>(size() * dim, control);
    parallelRuns(control, size(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
      for (int axis = 0; axis < dim; ++axis) {
        const Real* x = tree_.axis(axis);
        for (std::size_t i = begin; i < end; ++i) rows[i * dim + axis] = x[i];
      }
    });
    return rows;
  }

  SortedView<Real> view(Control&) const override { return {tree_.coordinates.data(), tree_.order.data()}; }

  KnnResult<Real> knn(const KnnRequest<Real>& request, Control& control) const override {
    return searcher(request, control).knn(request);
  }

  Buffer<Row> nearest(const NearestRequest<Real>& request, Control& control) const override {
    Buffer<Row> found = prefaultedBuffer<Row>(request.count, control);
    parallelRuns(control, request.count, 4096, [&](std::size_t begin, std::size_t end) {
      kernels_.nearest(tree_, request, {Row(begin), Row(end)}, found.data());
    });
    return found;
  }

  BallResult queryBall(const BallRequest<Real>& request, Control& control) const override {
    return searcher(request, control).queryBall(request);
  }

  Buffer<Real> kde(const KdeRequest<Real>& request, Control& control) const override {
    return estimateDensities(searcher(request, control), request);
  }

  Buffer<Row> fofLabels(const FofRequest<Real>& request, Control& control) const override {
    return findLabels(tree_, kernels_, request, control, {0, 0.9});
  }

  CatalogueResult catalogue(const CatalogueRequest<Real>& request, Control& control) const override {
    return makeCatalogue(tree_, kernels_, request, control);
  }

 private:
  Searcher<Real> searcher(const Search<Real>& search, Control& control) const {
    const auto* queries = search.queries ? static_cast<const CpuIndex*>(search.queries) : this;
    const std::lock_guard lock(pyramidMutex_);
    if (!pyramid_) pyramid_ = buildPyramid(tree_, control);
    return {tree_, *pyramid_, queries->tree_, kernels_, control};
  }

  Tree<Real> tree_;
  const Kernels<Real>& kernels_;
  // Made by the first search: sorting and linking have no use for it.
  mutable std::optional<BoxPyramid<Real>> pyramid_;
  mutable std::mutex pyramidMutex_;
};

class CpuBackend final : public Backend {
 public:
  BackendStatus status() const override { return {true, chooseSimdLevel("").name, 1}; }

  std::unique_ptr<Index<float>> build(Buffer<float> points, const Space<float>& space,
                                      const BuildOptions& options, Control& control) const override {
    return std::make_unique<CpuIndex<float>>(std::move(points), space, chooseSimdLevel(options.simd).narrow,
                                             control);
  }

  std::unique_ptr<Index<double>> build(Buffer<double> points, const Space<double>& space,
                                       const BuildOptions& options, Control& control) const override {
    return std::make_unique<CpuIndex<double>>(std::move(points), space, chooseSimdLevel(options.simd).wide,
                                              control);
  }
};

}  // namespace

template <class Real>
const Tree<Real>& treeOf(const Index<Real>& index) {
  return static_cast<const CpuIndex<Real>&>(index).tree();
}

template const Tree<double>& treeOf(const Index<double>&);

}  // namespace halotree::cpu

const halotree::Backend& halotree::linkedBackend() {
  static const cpu::CpuBackend backend;
  return backend;
}
