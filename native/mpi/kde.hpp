// Density estimates. A sum's bits depend on its order, so partial sums cannot be merged: instead the sources
// that matter come to the query's rank as ghosts, in global z-order, and the back end does the whole sum.
#pragma once

#include "mpi/balls.hpp"

namespace halotree::mpi {

struct KdeOptions {
  Order order;
  bool gather;
  bool includeSelf;
  DensityKernel kernel;
  std::size_t weightWidth;  // 0: no weights.
};

// For each rank, the sources here that one of its queries needs.
template <class Real>
RowLists sourcesNeeded(const Domain<Real>& sources, const Domain<Real>& queries,
                       const Lengths<Real>& bandwidths, bool gather, Control& control) {
  if (!gather || bandwidths.shared()) {
    return queries.outlines.rowsNear(sources.points, 0, sources.size(), control, bandwidths.reach(),
                                     sources.otherRanks());
  }
  // Only the queries know their reach, so they come and ask.
  RowLists lists(sources.world.size);
  std::vector<Owner> lastAsker(sources.size(), kMaxRanks);
  forEachGhostBalls(sources, queries, bandwidths, false, control,
                    [&](const GhostSlice& slice, const BallResult& balls) {
                      for (std::size_t ghost = 0; ghost < slice.exchange.received.total(); ++ghost) {
                        const auto asker = Owner(slice.exchange.received.ownerOf(ghost));
                        for (const Row z : ballOf(balls, ghost)) {
                          if (std::exchange(lastAsker[z], asker) != asker) lists[asker].push_back(z);
                        }
                      }
                    });
  for (std::vector<Row>& list : lists) {
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
  }
  return lists;
}

// `weights` are in input order.
template <class Real>
Buffer<Real> kde(const Domain<Real>& sources, const Domain<Real>& queries, const Lengths<Real>& bandwidths,
                 Buffer<double> weights, const KdeOptions& options, Control& control) {
  World& world = sources.world;
  const bool self = &queries == &sources;
  RowLists lists = sourcesNeeded(sources, queries, bandwidths, options.gather, control);
  // A rank sends itself all its sources, which puts them between the ghosts of lower and higher ranks.
  lists[world.rank].resize(sources.size());
  std::iota(lists[world.rank].begin(), lists[world.rank].end(), Row{0});
  GhostSlice all;
  Counts counts;
  for (const std::vector<Row>& list : lists) {
    counts.push_back(list.size());
    all.rows.insert(all.rows.end(), list.begin(), list.end());
  }
  lists = {};
  all.exchange = Exchange::agree(world, counts);
  const Layout& held = all.exchange.received;
  world.tally.ghosts += held.total() - sources.size();
  if (held.total() > kMaxPoints)
    throw Failure(kTooLarge, "kde: the bandwidths take in too many points for one rank.");

  KdeRequest<Real> request;
  request.gather = options.gather;
  request.includeSelf = options.includeSelf;
  request.kernel = options.kernel;
  request.queries = self ? nullptr : queries.index.get();
  request.rowOrder = self ? Order::kInput : Order::kZ;
  request.bandwidths = bandwidths.shared() || (options.gather && !self)
                           ? bandwidths.copy()
                           : all.send<Real>(1, [&](Row z, Real* to) { *to = bandwidths.atZ(z); });
  if (const std::size_t width = options.weightWidth) {
    weights = sources.route.forwardRows(weights.data(), width, control);
    request.weights.width = width;
    request.weights.wide = all.send<double>(
        width, [&](Row z, double* to) { copyRow(&weights[sources.arrivalRows[z] * width], width, to); });
    weights = {};
  }
  Buffer<Real> points = all.sendRows(sources.points.at(0), sources.space.dim);
  all.rows = {};
  world.tally.progress = 0.1;

  const std::size_t width = std::max<std::size_t>(options.weightWidth, 1);
  Buffer<Real> densities;
  if (held.total() > 0 && queries.size() > 0) {
    densities = sources.engine.build(std::move(points), sources.space, control)->kde(request, control);
  } else {
    densities = Buffer<Real>(queries.size() * width);
    std::fill(densities.begin(), densities.end(), Real(0));
  }
  world.tally.progress = 0.9;
  return queries.deliverRows(options.order, densities.data() + (self ? held.begin(world.rank) * width : 0),
                             width, control);
}

}  // namespace halotree::mpi
