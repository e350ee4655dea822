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
  Buffer<Real> kde(const KdeRequest<Real>& request) const;
};

}  // namespace halotree::cpu
