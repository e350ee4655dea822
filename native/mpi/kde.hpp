// Density estimates. A sum's bits depend on its order, so partial sums cannot be merged: instead the sources
// that matter come to the query's rank as ghosts, a part at a time in global z-order, and the sums run on.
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
  if (!gather || bandwidths.shared()) return sources.rowsNear(queries, bandwidths.byArrival(), control);
  // The bandwidths are the queries', so the queries come here as ghosts to find the sources that they need.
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

template <class Real>
class DensitySums {
 public:
  // `weights` are in input order.
  DensitySums(const Domain<Real>& sources, const Domain<Real>& queries, const Lengths<Real>& bandwidths,
              Buffer<double> weights, const KdeOptions& options, Control& control)
      : sources_(sources),
        queries_(queries),
        bandwidths_(bandwidths),
        options_(options),
        control_(control),
        width_(std::max<std::size_t>(options.weightWidth, 1)) {
    if (options.weightWidth > 0) {
      weights_ = sources.route.forwardRows(weights.data(), width_, control);
      sources.points.copyToHost(control);
    }
    weights = {};  // An argument may otherwise last until run() has ended.
  }

  Buffer<Real> run() && {
    World& world = sources_.world;
    RowLists toLower = sourcesNeeded(sources_, queries_, bandwidths_, options_.gather, control_),
             toHigher(world.size);
    std::swap_ranges(toLower.begin() + world.rank, toLower.end(), toHigher.begin() + world.rank);
    sums_ = Buffer<double>(queries_.size() * width_);
    std::fill(sums_.begin(), sums_.end(), 0.0);
    addGhosts(toHigher);
    world.counters.progress = 0.1;
    addOwnSources();
    world.counters.progress = 0.8;
    addGhosts(toLower);
    const double normalisation = kernelNormalisation(options_.kernel, sources_.space.dim);
    return queries_.template deliver<Real>(options_.order, width_, control_, [&](std::size_t z, Real* to) {
      for (std::size_t c = 0; c < width_; ++c) to[c] = Real(normalisation * sums_[z * width_ + c]);
    });
  }

 private:
  KdeRequest<Real> startRequest() {
    KdeRequest<Real> request;
    request.queries = queries_.index.get();
    request.rowOrder = Order::kZ;
    request.gather = options_.gather;
    request.includeSelf = options_.includeSelf;
    request.kernel = options_.kernel;
    request.weights.width = options_.weightWidth;
    request.runningSums = sums_.data();
    return request;
  }

  void addOwnSources() {
    KdeRequest<Real> request = startRequest();
    if (&queries_ == &sources_) request.queries = nullptr;
    request.bandwidths = bandwidths_.copy();
    request.weights.wide = std::move(weights_);
    if (sources_.size() > 0 && queries_.size() > 0) sources_.index->kde(request, control_);
    weights_ = std::move(request.weights.wide);
  }

  void addGhosts(const RowLists& lists) {
    const std::size_t budget = sources_.ghostBudget();
    const Row* arrivalRows = sources_.points.arrivalRows();
    const bool ownBandwidths = !bandwidths_.shared() && !options_.gather;
    forEachPartInOrder(sources_.world, lists, budget, [&](const GhostPart& part) {
      Buffer<Real> points = sources_.points.send(part);
      KdeRequest<Real> request = startRequest();
      if (ownBandwidths)
        request.bandwidths = part.send<Real>(1, [&](Row z, Real* to) { *to = bandwidths_.atZ(z); });
      if (options_.weightWidth > 0) {
        request.weights.wide = part.send<double>(
            width_, [&](Row z, double* to) { copyRow(&weights_[arrivalRows[z] * width_], width_, to); });
      }
      if (points.size() == 0 || queries_.size() == 0) return;
      if (!ownBandwidths) request.bandwidths = bandwidths_.copy();
      sources_.builder.build(std::move(points), sources_.space, control_)->kde(request, control_);
    });
  }

  const Domain<Real>& sources_;
  const Domain<Real>& queries_;
  const Lengths<Real>& bandwidths_;
  const KdeOptions& options_;
  Control& control_;
  const std::size_t width_;
  Buffer<double> weights_;  // By arrival row.
  Buffer<double> sums_;     // By z row.
};

}  // namespace halotree::mpi
