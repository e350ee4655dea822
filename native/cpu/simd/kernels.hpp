// The loops that are compiled once for each SIMD level, from the .inc files, and chosen at run time.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/backend.hpp"
#include "common/parallel.hpp"
#include "cpu/fof/disjoint_sets.hpp"
#include "cpu/tree/box_pyramid.hpp"
#include "cpu/tree/tree.hpp"

#if defined(__x86_64__) && !defined(HALOTREE_PORTABLE_ONLY)
#define HALOTREE_X86_LEVELS
#elif defined(__aarch64__) && !defined(HALOTREE_PORTABLE_ONLY)
#define HALOTREE_NEON_LEVEL
#endif

namespace halotree::cpu {

// Where one run of queries goes in the output. Queries are counted in z-order.
struct QueryRun {
  RowRange queries;
  const Row* inputRows;  // Null for output in z-order, which starts at `firstQuery`.
  Row firstQuery;

  std::size_t outputRow(Row query) const { return inputRows ? inputRows[query] : query - firstQuery; }
};

template <class Real>
struct SearchTask {
  const Tree<Real>& sources;
  const BoxPyramid<Real>& pyramid;  // Of the sources.
  const Tree<Real>& queries;
  QueryRun run;
  Control& control;
};

// Lengths are squared limits, in their owners' z-order: one for all, or one each.
template <class Real>
struct BallShapes {
  Buffer<Real> limits;
  // The largest in each box of the pyramid. Only when each source owns its limit.
  std::vector<Buffer<Real>> boxLimits;
  Row mostCopies = kMaxPoints;  // Of one point, that a ball lists. At least kLeafSize.
};

// The sources in one query's ball, in z-order, with their squared distances.
template <class Real>
struct Ball {
  Row query;
  Row* sources;
  const Real* squared;
  std::size_t count;
  bool repeated;  // The query before had this same ball, and `sources` is as its visit left it.
};

template <class Real>
using BallVisitor = std::function<void(const Ball<Real>&)>;

template <class Real>
struct Kernels {
  KeyKernels<Real> keys;
  void (*knn)(const SearchTask<Real>&, const KnnRequest<Real>&, KnnResult<Real>&);
  void (*balls)(const SearchTask<Real>&, const BallShapes<Real>&, const BallVisitor<Real>&);
  void (*kernelTerms)(DensityKernel, const Real* squared, std::size_t count, Real bandwidth, int dim,
                      double* terms);
  // Fills `sets` with the friends-of-friends groups, by z index.
  void (*link)(const Tree<Real>&, Real limit, DisjointSets& sets, Control&, Stage);
  void (*nearest)(const Tree<Real>&, const NearestRequest<Real>&, RowRange queries, Row* found);
};

// The pairs of a point under one node of `queries` and any of `sources`. Where the two are the same tree, it
// takes each pair from its earlier point, and counts it twice.
struct PairTask {
  const Tree<double>& sources;
  const Tree<double>& queries;
  NodeId node;
  std::span<const double> limits;  // The bins' outer edges, squared.
  std::uint64_t* counts;           // Added to: one a bin, and one more that means nothing.
  Control& control;
};

struct SimdLevel {
  const char* name;
  Kernels<float> narrow;
  Kernels<double> wide;
  void (*countPairs)(const PairTask&);
};

extern const SimdLevel kPortable;
extern const SimdLevel kAvx2;
extern const SimdLevel kAvx512;
extern const SimdLevel kNeon;

// Those that this processor runs, best last.
std::vector<const SimdLevel*> supportedSimdLevels();

// An empty name means the best.
const SimdLevel& chooseSimdLevel(const std::string& name);

}  // namespace halotree::cpu
