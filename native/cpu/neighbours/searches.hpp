// Neighbour searches: they size the outputs and share the queries out among the threads.
#pragma once

#include "cpu/simd/kernels.hpp"

namespace halotree::cpu {

template <class Real>
struct Searcher {
  const Tree<Real>& sources;
  const BoxPyramid<Real>& pyramid;
  const Tree<Real>& queries;
  const Kernels<Real>& kernels;
  Control& control;

  KnnResult<Real> knn(const KnnRequest<Real>& request) const;
  BallResult queryBall(const BallRequest<Real>& request) const;
};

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

}  // namespace halotree::cpu
