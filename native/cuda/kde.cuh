// Density estimates. Lists and leaves are both in z-order, so a lane adds its terms in the order that
// backend.hpp asks for.
#pragma once

#include <algorithm>

#include "common/repeated_sum.hpp"
#include "cuda/leaf.cuh"
#include "cuda/source_runs.cuh"

namespace halotree::cuda {

// The sums that a lane keeps in registers. Wider weights take several passes.
inline constexpr unsigned kColumnsAPass = 4;

template <class Real>
struct KdeJob {
  Each<Real> bandwidths, limits, leafLimits;
  bool gather, skipSelf;
  DensityKernel kernel;
  double normalisation;
  ColumnsView weights;
  const Row* runLengths;
  std::size_t width;
  Order rowOrder;
  Real* densities;
  double* runningSums;  // Takes the place of the densities, if set.
};

template <class Real, int Dim>
__global__ void kdeLeaves(LeafTask<Real, Dim> task, KdeJob<Real> job) {
  using Slot = Staged<Real, Dim>;
  HALOTREE_SHARED(Slot, tiles, kBlockThreads);
  if (task.isSpareWarp()) return;
  const LeafWarp<Real, Dim> warp(task, tiles);
  const auto inputRow = [&](Row source) { return task.sources.order[source]; };

  const std::size_t row = task.queries.rowIn(job.rowOrder, warp.query) * job.width;

  for (std::size_t first = 0; first < job.width; first += kColumnsAPass) {
    double sums[kColumnsAPass] = {};
    HALOTREE_UNROLL
    for (unsigned c = 0; c < kColumnsAPass; ++c) {
      if (job.runningSums && warp.active && first + c < job.width) sums[c] = job.runningSums[row + first + c];
    }
    const auto add = [&](Row source, const Slot& staged) {
      const Row owner = job.gather ? warp.query : source;
      const Real squared = task.metric.between(warp.point, staged.point);
      if (squared > job.limits[owner]) return;
      const Row run = job.runLengths ? job.runLengths[source] : 1;
      const Row count = run - (job.skipSelf && warp.query - source < run);
      if (count == 0) return;
      const double term = kernelTerm(job.kernel, squared, job.bandwidths[owner], task.sources.dim);
      HALOTREE_UNROLL
      for (unsigned c = 0; c < kColumnsAPass; ++c) {
        if (first + c < job.width)
          sums[c] = addRepeatedly(sums[c], term * job.weights.at(staged.tag, first + c), count);
      }
    };
    warp.forEachLeaf([](const Interaction<Real>&) { return true; },
                     [&](Row source, const Node<Real, Dim>& leaf) {
                       const Real limit = job.gather ? job.limits[warp.query] : job.leafLimits[source];
                       warp.forEachPoint(leaf, task.metric.least(warp.point, leaf) <= limit, inputRow, add);
                     });

    HALOTREE_UNROLL
    for (unsigned c = 0; c < kColumnsAPass; ++c) {
      if (!warp.active || first + c >= job.width) continue;
      if (job.runningSums)
        job.runningSums[row + first + c] = sums[c];
      else
        job.densities[row + first + c] = Real(job.normalisation * sums[c]);
    }
  }
}

template <class Real, int Dim>
Buffer<Real> findDensities(const TreePair<Real, Dim>& trees, const KdeRequest<Real>& request) {
  const std::size_t width = larger(request.weights.width, std::size_t{1}),
                    cells = trees.queries.size() * width;
  if (cells == 0 || trees.sources.size() == 0) {
    Buffer<Real> zeros(request.runningSums ? 0 : cells);
    std::fill(zeros.begin(), zeros.end(), Real(0));
    return zeros;
  }
  const Radii<Real, Dim> radii(trees, request.bandwidths, request.gather);
  const DeviceColumns weights(request.weights);
  const bool sourcesOwn = !request.gather && request.bandwidths.size() > 1;
  const SourceRuns runs = findSourceRuns(trees.sources.points.view(), weights.view(),
                                         sourcesOwn ? radii.radii().values : nullptr);
  DeviceArray<Real> densities(request.runningSums ? 0 : cells);
  DeviceArray<double> sums(request.runningSums ? cells : 0);
  if (request.runningSums)
    copyBytes(sums.data(), request.runningSums, cells * sizeof(double), cudaMemcpyHostToDevice);
  const KdeJob<Real> job{.bandwidths = radii.radii(),
                         .limits = radii.limits(),
                         .leafLimits = radii.nodeLimits(0),
                         .gather = request.gather,
                         .skipSelf = !request.queries && !request.includeSelf,
                         .kernel = request.kernel,
                         .normalisation = kernelNormalisation(request.kernel, trees.sources.points.dim),
                         .weights = weights.view(),
                         .runLengths = runs.lengths.data(),
                         .width = width,
                         .rowOrder = request.rowOrder,
                         .densities = densities.data(),
                         .runningSums = request.runningSums ? sums.data() : nullptr};
  const auto sum = [&](const LeafTask<Real, Dim>& task) {
    launchWarps(kdeLeaves<Real, Dim>, task.size(), task, job);
  };
  radii.walkLeaves({0, 0.95}, sum, runs.before.data());
  if (request.runningSums)
    copyBytes(request.runningSums, sums.data(), cells * sizeof(double), cudaMemcpyDeviceToHost);
  return densities.download();
}

}  // namespace halotree::cuda
