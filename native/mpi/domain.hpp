// A rank's part of the distributed tree: one stretch of the global z-order. A point has three local rows:
// its input row on the rank that was given it, and its arrival row and z row on the rank that owns it.
#pragma once

#include <bit>
#include <cstdlib>
#include <tuple>

#include "common/prepare_points.hpp"
#include "mpi/route.hpp"
#include "mpi/row_exchange.hpp"
#include "mpi/row_writer.hpp"
#include "mpi/top_tree.hpp"

namespace halotree::mpi {

template <class Real>
struct DomainRequest {
  Buffer<Real> points;
  Space<Real> space;
  TreeBuilder builder;
  std::string name;
  bool forDistances;
};

template <class Real>
class Domain {
 public:
  // Queries pass their sources as `beside`, and go to the ranks that own the sources around them.
  Domain(World& ranks, DomainRequest<Real> request, const Domain* beside, Control& control)
      : world(ranks), builder(agreeOnSteps(ranks, request.builder)), space(request.space) {
    const Real largest = preparePoints(request.points, space, request.name, control);
    // The bits of positive floats ascend with them.
    const auto largestOfAll =
        std::bit_cast<double>(world.allReduceMax(std::bit_cast<std::uint64_t>(double(largest))));
    if (request.forDistances) checkDistanceRange(Real(largestOfAll), request.name);
    inputs = Layout(world.allGatherCount(request.points.size() / space.dim));
    RoutedPoints<Real> packed = chooseRoute(request.points, beside, control);
    if (route.arrivals().total() > kMaxPoints) {
      throw Failure(kTooLarge, request.name + ": a rank can own 2^31 - 1 points at most. Use more ranks.");
    }
    Buffer<Real> arrived;
    if (builder.steps) {
      request.points = {};
      arrived = route.forwardPacked(std::move(packed.points), space.dim);
      lowIds_ = route.forwardPacked(std::move(packed.lowIds), 1);
    } else {
      std::tie(arrived, lowIds_) =
          route.forwardPoints(std::move(request.points), space.dim, inputs.begin(world.rank), control);
    }
    narrow_ = inputs.total() <= UINT32_MAX && !std::getenv("HALOTREE_WIDE_INDICES");
    world.counters.progress = 0.3;
    index = builder.build(std::move(arrived), space, control);
    owned = Layout(world.allGatherCount(size()));
    if (builder.steps) {
      device = builder.steps->in<Real>().share(
          *index, {lowIds_, route.arrivals().starts(), inputs.starts(), globalZ(0), narrow_});
    }
    points = device ? SortedPoints<Real>(*index, *device) : SortedPoints<Real>(*index, control);
    topTree = TopTree<Real>(world, points, space);
  }

  World& world;
  const TreeBuilder builder;
  const Space<Real> space;
  Layout inputs;  // The global input rows that each rank was given.
  Layout owned;   // The global z rows that each rank owns.
  Route route;
  std::unique_ptr<Index<Real>> index;
  std::unique_ptr<DeviceShare<Real>> device;             // Null if the per-point steps run on the host.
  mutable std::unique_ptr<DeviceLists<Real>> keptLists;  // From one batch of a kNN to the next.
  SortedPoints<Real> points;
  TopTree<Real> topTree;

  std::size_t size() const { return route.arrivals().total(); }
  GlobalRow globalZ(std::size_t z) const { return owned.begin(world.rank) + z; }

  // Whether 32 bits hold every global row, which halves their traffic. Tests set
  // HALOTREE_WIDE_INDICES to take the other path without 2^32 points.
  bool isNarrow() const { return narrow_; }

  // Global input rows by arrival row. On the domain's `lastUse` it may give up its own.
  template <class Name>
  Buffer<Name> idsByArrival(bool lastUse, Control& control) {
    if constexpr (std::is_same_v<Name, Row>) {
      if (lastUse) return std::move(lowIds_);
    }
    Buffer<Name> ids(size());
    forEachRow(control, size(), [&](std::size_t i) {
      ids[i] = std::is_same_v<Name, Row> ? lowIds_[i] : Name(idOfArrival(Row(i)));
    });
    return ids;
  }

  // A rank has fewer than 2^32 input rows, so a row's sender settles its high bits.
  GlobalRow widen(Row lowId, Row arrival) const {
    const GlobalRow first = inputs.begin(route.arrivals().ownerOf(arrival));
    return first + Row(lowId - Row(first));
  }

  GlobalRow idOfArrival(Row arrival) const { return widen(lowIds_[arrival], arrival); }

  // Global input rows, by z row.
  struct Ids {
    const Domain* domain;
    const Row* low;

    GlobalRow operator[](std::size_t z) const {
      return domain->isNarrow() ? low[z] : domain->widen(low[z], domain->points.arrivalRows()[z]);
    }
  };

  // Made on first use; a world runs one job at a time.
  Ids ids(Control& control) const {
    if (!lowIdsByZ_) {
      points.copyToHost(control);
      Buffer<Row> made(size());
      forEachRow(control, size(),
                 [count = size(), to = made.data(), from = lowIds_.data(),
                  rows = points.arrivalRows()](std::size_t z) {
                   if (z + kLookAhead < count) __builtin_prefetch(from + rows[z + kLookAhead]);
                   to[z] = from[rows[z]];
                 });
      lowIdsByZ_ = std::move(made);
    }
    return {this, lowIdsByZ_.data()};
  }

  // Results in z-order are shared out exactly evenly, even if the sample sort was not.
  Layout outputs(Order order) const {
    return order == Order::kInput ? inputs : Layout::even(inputs.total(), world.size);
  }

  // A function from a z row here to its global row in the results.
  auto outputRows(Order order, Control& control) const {
    return [order, first = globalZ(0), id = order == Order::kZ ? Ids{} : ids(control)](std::size_t z) {
      return order == Order::kZ ? first + z : id[z];
    };
  }

  // This rank's rows of the table that write(z, row) makes.
  template <class T, class Write>
  Buffer<T> deliver(Order order, std::size_t width, Control& control, Write write) const {
    RowWriter writer(world, outputs(order), control);
    Buffer<T> table(writer.localRows() * width);
    const auto outputRow = outputRows(order, control);
    forEachRound(world, size(), rowsInBatch(width * sizeof(T)), [&](std::size_t begin, std::size_t end) {
      writer.startBatch(end - begin, [&](std::size_t i) { return outputRow(begin + i); });
      writer.write(width, table.data(), [&](Row i, T* to) { write(begin + i, to); });
      writer.send();
    });
    return table;
  }

  template <class T>
  Buffer<T> deliverRows(Order order, const T* byZ, std::size_t width, Control& control) const {
    return deliver<T>(order, width, control,
                      [=](std::size_t z, T* to) { copyRow(byZ + z * width, width, to); });
  }

  // This rank's rows of a table by z row, as results in z-order are shared out.
  template <class T>
  Buffer<T> deliverInZ(const Buffer<T>& byZ) const {
    return Exchange::between(world, owned, outputs(Order::kZ)).move(byZ.data());
  }

  // For each other rank, the rows here that may have one of its points in `near` within reach. There is one
  // reach for all, or one an arrival.
  RowLists rowsNear(const Domain& near, std::span<const Real> reaches, Control& control) const {
    if (device) return device->rowsNear(near.topTree.cells(world.rank), reaches, false);
    const auto reachOf = [reaches, rows = points.arrivalRows()](std::size_t z) {
      return reaches[reaches.size() == 1 ? 0 : rows[z]];
    };
    return near.topTree.rowsNear(points, 0, size(), control, reachOf, otherRanks());
  }

  // The most of other ranks' points to hold at once.
  std::size_t ghostBudget() const { return std::max<std::size_t>(inputs.total() / world.size / 2, 256); }

  // Nothing can be searched after this.
  void dropTree() {
    points = {};
    keptLists = nullptr;
    device = nullptr;
    index = nullptr;
  }

  auto otherRanks() const {
    return [own = world.rank](int rank) { return rank != own; };
  }

 private:
  // The two ways send different messages. HALOTREE_HOST_STEPS lets tests and benchmarks compare them.
  static TreeBuilder agreeOnSteps(World& world, TreeBuilder builder) {
    const DeviceSteps* steps = std::getenv("HALOTREE_HOST_STEPS") ? nullptr : builder.backend->deviceSteps();
    builder.steps = world.allReduceMax(steps == nullptr) ? nullptr : steps;
    return builder;
  }

  // A device also packs the points.
  RoutedPoints<Real> chooseRoute(const Buffer<Real>& given, const Domain* beside, Control& control) {
    RoutedPoints<Real> packed;
    const auto routeBy = [&](const Splitters<Real>& splitters) {
      const GlobalRow firstId = inputs.begin(world.rank);
      if (!builder.steps) return Route(world, splitters, given, space.dim, firstId, control);
      packed = {};
      packed = builder.steps->in<Real>().route(given, space.dim, firstId, splitters.cuts(), world.size,
                                               builder.options.device);
      return Route(world, std::move(packed.route), packed.counts);
    };
    if (beside) {
      route = routeBy(beside->splitters_);
      // Queries go to the ranks of the sources around them, unless that would pile most of them on one rank.
      const std::uint64_t fair = std::max(2 * inputs.total(), beside->inputs.total()) / world.size;
      if (world.allReduceMax(route.arrivals().total()) <= fair + 1) return packed;
    }
    splitters_ = Splitters<Real>(world, builder, given, inputs, space, control);
    route = routeBy(splitters_);
    return packed;
  }

  Splitters<Real> splitters_;
  bool narrow_;
  Buffer<Row> lowIds_;  // The low 32 bits of the global input rows, by arrival row.
  mutable Buffer<Row> lowIdsByZ_;
};

// One length for all points, or one for each, taken to the ranks that own them.
template <class Real>
class Lengths {
 public:
  Lengths(const Domain<Real>& owners, Buffer<Real> given, bool shared, Control& control)
      : byArrival_(shared ? std::move(given) : owners.route.forwardRows(given.data(), 1, control)),
        shared_(shared) {
    if (shared) return;
    owners.points.copyToHost(control);
    arrivalRows_ = owners.points.arrivalRows();
  }

  bool shared() const { return shared_; }
  Real atZ(std::size_t z) const { return byArrival_[shared_ ? 0 : arrivalRows_[z]]; }
  std::span<const Real> byArrival() const { return byArrival_; }

  // The lengths in arrival order, as a back end's request takes them.
  Buffer<Real> copy() const {
    Buffer<Real> copied(byArrival_.size());
    std::copy(byArrival_.begin(), byArrival_.end(), copied.begin());
    return copied;
  }

 private:
  Buffer<Real> byArrival_;
  bool shared_;
  const Row* arrivalRows_ = nullptr;
};

}  // namespace halotree::mpi
