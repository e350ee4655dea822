// Pruning for balls and densities, where either the queries or the sources own a radius each, or all share
// one.
#pragma once

#include <functional>

#include "cuda/walk.cuh"

namespace halotree::cuda {

// A value for each point or node, or one for all.
template <class Real>
struct Each {
  const Real* values;
  bool shared;

  HALOTREE_DEVICE Real operator[](Row i) const { return values[shared ? 0 : i]; }
};

template <class Real, int Dim>
struct RadiusRule {
  Each<Real> limits;        // The largest in each of the owners' nodes,
  Each<Real> parentLimits;  // and in each of their parents.
  bool ofQueries;
  const Node<Real, Dim>* sources;
  const Wide* runsBefore;  // If set, a source node in which no run begins is dropped. See SourceRuns.

  HALOTREE_DEVICE bool opens(Row query, Row parent, Real gap) const {
    return gap <= (ofQueries ? limits[query] : parentLimits[parent]);
  }
  HALOTREE_DEVICE bool keeps(Row query, Row source, Real gap) const {
    if (runsBefore && runsBefore[sources[source].begin] == runsBefore[sources[source].end]) return false;
    return gap <= (ofQueries ? limits[query] : limits[source]);
  }
};

template <class Real>
__global__ void sortRadii(Each<Real> given, const Row* order, Row size, Real* radii, Real* limits) {
  const std::size_t i = threadIndex();
  if (i >= size) return;
  radii[i] = given[order[i]];
  limits[i] = squaredLimit(radii[i]);
}

template <class Real>
__global__ void findLargestChild(const Row* firstChild, Row size, const Real* ofChildren, Real* ofNodes) {
  const std::size_t i = threadIndex();
  if (i >= size) return;
  Real largest = 0;
  for (Row child = firstChild[i]; child < firstChild[i + 1]; ++child)
    largest = larger(largest, ofChildren[child]);
  ofNodes[i] = largest;
}

template <class Real, int Dim>
class Radii {
 public:
  Radii(const TreePair<Real, Dim>& trees, const Buffer<Real>& given, bool ofQueries)
      : trees_(trees),
        shared_(given.size() == 1),
        ofQueries_(ofQueries),
        radii_(given.size()),
        limits_(given.size()) {
    const Tree<Real, Dim>& owners = ofQueries ? trees.queries : trees.sources;
    const DeviceArray<Real> uploaded(given);
    launchThreads(sortRadii<Real>, given.size(), each(uploaded), owners.points.order.data(),
                  Row(given.size()), radii_.data(), limits_.data());
    if (!shared_) nodeLimits_ = owners.template nodeValues<Real>();
    for (int plane = 0; plane < nodeLimits_.count(); ++plane) {
      const Plane<Real, Dim>& nodes = owners.planes[plane];
      launchThreads(findLargestChild<Real>, nodes.size(), nodes.firstChild.data(), nodes.size(),
                    (plane == 0 ? limits_ : nodeLimits_[plane - 1]).data(), nodeLimits_[plane].data());
    }
    check(cudaDeviceSynchronize(), "sorting the radii");
  }

  // In the owners' z-order; a limit is a radius's squaredLimit().
  Each<Real> radii() const { return each(radii_); }
  Each<Real> limits() const { return each(limits_); }
  Each<Real> nodeLimits(int plane) const { return each(shared_ ? limits_ : nodeLimits_[plane]); }

  using Visit = std::function<void(const LeafTask<Real, Dim>&)>;

  // Calls `visit` with every pair of leaves that a radius spans.
  void walkLeaves(Stage stage, const Visit& visit, const Wide* runsBefore = nullptr) const {
    Search search{*this, visit, runsBefore};
    walk(trees_, search, stage);
  }

 private:
  struct Search {
    const Radii& radii;
    const Visit& visit;
    const Wide* runsBefore;

    RadiusRule<Real, Dim> prepare(int plane, const Step<Real, Dim>& step) const {
      return {radii.nodeLimits(plane), radii.nodeLimits(plane + 1), radii.ofQueries_, step.sources.nodes,
              runsBefore};
    }
  };

  Each<Real> each(const DeviceArray<Real>& values) const { return {values.data(), shared_}; }

  TreePair<Real, Dim> trees_;
  bool shared_, ofQueries_;
  DeviceArray<Real> radii_, limits_;
  ByPlane<DeviceArray<Real>> nodeLimits_;
};

}  // namespace halotree::cuda
