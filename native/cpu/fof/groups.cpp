#include "cpu/fof/groups.hpp"

#include "common/group_sums.hpp"
#include "common/prefaulted_buffer.hpp"
#include "cpu/fof/group_order.hpp"

namespace halotree::cpu {
namespace {

template <class Real>
class GroupSummer {
 public:
  GroupSummer(const Tree<Real>& tree, const CatalogueRequest<Real>& request, CatalogueResult& result,
              Control& control)
      : tree_(tree), request_(request), result_(result), control_(control) {}

  void sumGroup(std::size_t group) {
    const int dim = tree_.space.dim;
    const Columns& averaged = request_.averaged;
    const Row first = result_.order[result_.offset[group]];
    double period[kMaxDim], reference[kMaxDim];
    std::copy_n(tree_.space.period, dim, period);
    loadPoint(first, reference);

    sumInBlocks(group, 1 + dim + averaged.width,
                [&](const double* point, Row row, double mass, double* sums) {
                  sums[0] += mass;
                  for (int a = 0; a < dim; ++a)
                    sums[1 + a] += mass * wrappedOffset(reference[a], point[a], period[a]);
                  for (std::size_t c = 0; c < averaged.width; ++c)
                    sums[1 + dim + c] += mass * averaged.at(row, c);
                });
    const double total = result_.mass[group] = totals_[0];
    double* centre = &result_.centre[group * dim];
    for (int a = 0; a < dim; ++a) centre[a] = centreOfMass(reference[a], totals_[1 + a], total, period[a]);
    for (std::size_t c = 0; c < averaged.width; ++c) {
      result_.means[group * averaged.width + c] = totals_[1 + dim + c] / total;
    }

    sumInBlocks(group, 1, [&](const double* point, Row, double mass, double* sums) {
      sums[0] += mass * squaredDistance(centre, point, period, dim);
    });
    result_.inertiaRadius[group] = std::sqrt(totals_[0] / total);
  }

 private:
  void loadPoint(Row member, double* point) const {
    for (int a = 0; a < tree_.space.dim; ++a) point[a] = tree_.axis(a)[member];
  }

  template <class Add>
  void sumInBlocks(std::size_t group, std::size_t width, Add add) {
    const Row* members = &result_.order[result_.offset[group]];
    const Row count = result_.count[group];
    totals_.assign(width, 0);
    for (Row begin = 0; begin < count; begin += kSumBlock) {
      control_.throwIfCancelled();
      block_.assign(width, 0);
      for (Row i = begin; i < smaller(count, begin + kSumBlock); ++i) {
        double point[kMaxDim];
        loadPoint(members[i], point);
        const Row row = tree_.order[members[i]];
        add(point, row, request_.masses.width ? request_.masses.at(row, 0) : 1.0, block_.data());
      }
      for (std::size_t c = 0; c < width; ++c) totals_[c] += block_[c];
    }
  }

  const Tree<Real>& tree_;
  const CatalogueRequest<Real>& request_;
  CatalogueResult& result_;
  Control& control_;
  std::vector<double> totals_, block_;
};

}  // namespace

template <class Real>
Buffer<Row> findLabels(const Tree<Real>& tree, const Kernels<Real>& kernels, const FofRequest<Real>& request,
                       Control& control, Stage stage) {
  requireMemory(3.0 * sizeof(Row) * double(tree.size()));
  DisjointSets sets(prefaultedBuffer<Row>(tree.size(), control));
  kernels.link(tree, squaredLimit(request.linkingLength), sets, control, stage);
  if (request.order == Order::kZ) {
    parallelRuns(control, tree.size(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
      for (Row i = Row(begin); i < end; ++i) sets.flatten(i);
    });
    return std::move(sets).takeParents();
  }
  Buffer<Row> labels = prefaultedBuffer<Row>(tree.size(), control);
  parallelRuns(control, tree.size(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
    const Row* order = tree.order.data();
    constexpr Row kAhead = 32;
    for (Row i = Row(begin); i < end; ++i) {
      if (i + kAhead < end) __builtin_prefetch(&labels[order[i + kAhead]], 1);
      labels[order[i]] = order[sets.find(i)];
    }
  });
  return labels;
}

template <class Real>
CatalogueResult makeCatalogue(const Tree<Real>& tree, const Kernels<Real>& kernels,
                              const CatalogueRequest<Real>& request, Control& control) {
  CatalogueResult result;
  sortByGroup(findLabels(tree, kernels, {request.linkingLength, Order::kZ}, control, {0, 0.7}),
              request.minGroupSize, control, result);
  const std::size_t groups = result.count.size();
  result.mass = Buffer<double>(groups);
  result.centre = Buffer<double>(groups * tree.space.dim);
  result.inertiaRadius = Buffer<double>(groups);
  result.means = Buffer<double>(groups * request.averaged.width);
  const auto sumGroups = [&](std::size_t begin, std::size_t end) {
    GroupSummer<Real> summer(tree, request, result, control);
    for (std::size_t group = begin; group < end; ++group) summer.sumGroup(group);
  };
  parallelRuns(control, groups, 32, sumGroups, {0.7, 1});
  parallelRuns(control, tree.size(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) result.order[i] = tree.order[result.order[i]];
  });
  return result;
}

template Buffer<Row> findLabels(const Tree<float>&, const Kernels<float>&, const FofRequest<float>&, Control&,
                                Stage);
template Buffer<Row> findLabels(const Tree<double>&, const Kernels<double>&, const FofRequest<double>&,
                                Control&, Stage);
template CatalogueResult makeCatalogue(const Tree<float>&, const Kernels<float>&,
                                       const CatalogueRequest<float>&, Control&);
template CatalogueResult makeCatalogue(const Tree<double>&, const Kernels<double>&,
                                       const CatalogueRequest<double>&, Control&);

}  // namespace halotree::cpu
