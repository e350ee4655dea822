// Nearest neighbours where every rank has a device. The lists stay there; the host passes ghosts and answers
// between ranks, and copies each finished row once into the results.
#pragma once

#include "mpi/neighbour_lists.hpp"

namespace halotree::mpi {

template <class Real>
class DeviceKnn {
 public:
  DeviceKnn(const Domain<Real>& sources, const Domain<Real>& queries, const KnnOptions& options,
            Control& control)
      : sources_(sources),
        queries_(queries),
        options_(options),
        control_(control),
        world_(sources.world),
        lists_(sources.keptLists ? std::move(sources.keptLists) : sources.device->neighbourLists()) {}

  // One batch's tables, left on the rank that owns its queries.
  KnnTables<Real> inPlace(RowRange rows) && {
    search(rows);
    KnnRows<Real> found = lists_->finish(false);
    sources_.keptLists = std::move(lists_);
    return {std::move(found.distances),   std::move(found.indices.wide), std::move(found.offsets),
            std::move(found.kthDistance), std::move(found.meanDistance), std::move(found.rows)};
  }

  KnnTables<Real> run() && {
    const Layout outputs = queries_.outputs(options_.order);
    const std::size_t count = outputs.count(world_.rank), k = options_.k, dim = sources_.space.dim;
    requireMemory(double(count) * options_.bytesAQuery<Real>(dim));
    KnnTables<Real> tables;
    // There is a round even with no queries, so that every table exists.
    const std::size_t rounds = world_.allReduceMax(queries_.size() / options_.batchRows + 1);
    for (std::size_t round = 0; round < rounds; ++round) {
      search({Row(queries_.size() * round / rounds), Row(queries_.size() * (round + 1) / rounds)});
      const KnnRows<Real> found = lists_->finish(true);
      const Delivery delivery(world_, outputs, found.rows, control_);
      delivery.send(found.distances, k, tables.distances);
      delivery.send(found.indices.narrow, k, tables.indices);
      delivery.send(found.indices.wide, k, tables.indices);
      delivery.send(found.offsets, k * dim, tables.offsets);
      delivery.send(found.kthDistance, 1, tables.kthDistance);
      delivery.send(found.meanDistance, 1, tables.meanDistance);
      world_.counters.progress = double(round + 1) / double(rounds);
    }
    return tables;
  }

 private:
  // Takes rows that ascend to the ranks that hold them in the results.
  class Delivery {
   public:
    Delivery(World& world, const Layout& outputs, const Buffer<GlobalRow>& rows, Control& control)
        : control_(control),
          held_(outputs.count(world.rank)),
          exchange_(Exchange::toOwners(world, outputs, rows)) {
      const Buffer<GlobalRow> arrived = exchange_.move(rows.data());
      moves_ = Buffer<RowMove>(arrived.size());
      forEachRow(control, arrived.size(), [&, first = outputs.begin(world.rank)](std::size_t i) {
        moves_[i] = {Row(i), Row(arrived[i] - first)};
      });
    }

    // Does nothing for a table that was not asked for.
    template <class Sent, class T>
    void send(const Buffer<Sent>& rows, std::size_t width, Buffer<T>& table) const {
      if (!rows) return;
      if (!table) table = Buffer<T>(held_ * width);
      const Buffer<Sent> arrived = exchange_.move(rows.data(), width);
      parallelRuns(control_, moves_.size(), kRunRows, [&](std::size_t begin, std::size_t end) {
        scatterRows(arrived.data(), width, {moves_.data() + begin, end - begin}, table.data());
      });
    }

   private:
    Control& control_;
    std::size_t held_;
    Exchange exchange_;
    Buffer<RowMove> moves_;
  };

  void search(RowRange rows) {
    control_.throwIfCancelled();
    const int dim = sources_.space.dim;
    lists_->search(*queries_.device, rows, options_);
    const RowLists reaching = lists_->listsReaching(sources_.topTree.cells(world_.rank));
    forEachSlice(world_, reaching, options_.batchRows, [&](const GhostSlice& slice) {
      const FoundNeighbours<Real> answers =
          lists_->answer(slice.exchange.move(lists_->ghosts(slice.rows).data(), dim + 1));
      const Layout& askers = slice.exchange.received;
      Counts toEach;
      for (int peer = 0; peer < world_.size; ++peer) {
        const Row* counts = answers.counts.data();
        toEach.push_back(
            std::accumulate(counts + askers.begin(peer), counts + askers.end(peer), std::uint64_t{0}));
      }
      const Exchange replies = Exchange::plan(world_, toEach);
      const FoundNeighbours<Real> found{
          slice.exchange.reversed().move(answers.counts.data()), replies.move(answers.neighbours.data()),
          options_.offsets ? replies.move(answers.offsets.data(), dim) : Buffer<Real>()};
      lists_->merge(slice.rows, slice.exchange.sent.starts(), found);
    });
  }

  const Domain<Real>& sources_;
  const Domain<Real>& queries_;
  const KnnOptions& options_;
  Control& control_;
  World& world_;
  std::unique_ptr<DeviceLists<Real>> lists_;
};

}  // namespace halotree::mpi
