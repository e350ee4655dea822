// Runs of sources that add the same to any density: copies of a point with one bandwidth and the same
// weights. The first of a run stands for all of it, or a pile of copies would cost their number squared.
#pragma once

#include "cuda/columns.cuh"
#include "cuda/radii.cuh"

namespace halotree::cuda {

// `bandwidths` is null unless each source has its own.
template <class Real>
__global__ void markRuns(PointsView<Real> sources, ColumnsView weights, const Real* bandwidths,
                         Wide* begins) {
  if (threadIndex() >= sources.size) return;
  const Row i = Row(threadIndex());
  bool isAlike = i > 0 && (!bandwidths || bandwidths[i] == bandwidths[i - 1]);
  for (int a = 0; isAlike && a < sources.dim; ++a) isAlike = sources.at(i, a) == sources.at(i - 1, a);
  for (std::size_t c = 0; isAlike && c < weights.width; ++c)
    isAlike = weights.at(sources.order[i], c) == weights.at(sources.order[i - 1], c);
  begins[i] = !isAlike;
}

static __global__ void measureRuns(const Wide* before, Row size, Row* lengths) {
  const std::size_t i = threadIndex();
  if (i >= size) return;
  const auto goesOn = [&](Row ahead) { return before[i + ahead + 1] == before[i + 1]; };
  lengths[i] = before[i] == before[i + 1] ? 0 : 1 + countWhile(Row(size - 1 - i), goesOn);
}

// Both are empty if every source is a run of its own.
struct SourceRuns {
  DeviceArray<Wide> before;  // How many runs begin before each source, and the total.
  DeviceArray<Row> lengths;  // 0 for a source that begins none.
};

template <class Real>
SourceRuns findSourceRuns(const PointsView<Real>& sources, const ColumnsView& weights,
                          const Real* bandwidths) {
  DeviceArray<Wide> before(sources.size + std::size_t{1});
  launchThreads(markRuns<Real>, sources.size, sources, weights, bandwidths, before.data());
  if (countsToOffsets(before) == sources.size) return {};
  DeviceArray<Row> lengths(sources.size);
  launchThreads(measureRuns, sources.size, before.data(), sources.size, lengths.data());
  return {std::move(before), std::move(lengths)};
}

}  // namespace halotree::cuda
