// How the sample sort moved a rank's input. The move is stable, so rows arrive by ascending global input
// row: a back end's tie rule on arrivals is then the global one, and results go back without their row
// numbers.
#pragma once

#include "mpi/splitters.hpp"

namespace halotree::mpi {

class Route {
 public:
  Route() = default;

  template <class Real>
  Route(World& world, const Splitters<Real>& splitters, const Buffer<Real>& points, int dim,
        GlobalRow firstId, Control& control)
      : owners_(points.size() / dim), runStarts_((owners_.size() + kRun - 1) / kRun, Counts(world.size, 0)) {
    parallelRuns(control, owners_.size(), kRun, [&](std::size_t begin, std::size_t end) {
      splitters.classify(&points[begin * dim], end - begin, firstId + begin, &owners_[begin]);
      runStarts_[begin / kRun] = countOwners({&owners_[begin], end - begin}, world.size);
    });
    Counts totals(world.size, 0);
    for (Counts& counts : runStarts_) {
      for (int peer = 0; peer < world.size; ++peer)
        counts[peer] = std::exchange(totals[peer], totals[peer] + counts[peer]);
    }
    exchange_ = Exchange::plan(world, totals);
  }

  // A route that a device has worked out.
  Route(World& world, std::unique_ptr<DeviceRoute> onDevice, const Counts& toEach)
      : exchange_(Exchange::plan(world, toEach)), onDevice_(std::move(onDevice)) {}

  // The arrivals, by the rank that they came from.
  const Layout& arrivals() const { return exchange_.received; }

  // From the order in which a device packed them to arrival order.
  template <class T>
  Buffer<T> forwardPacked(Buffer<T> packed, std::size_t width) const {
    return exchange_.move(packed.data(), width);
  }

  // On a device's route: from arrival order back to input order.
  Buffer<GlobalRow> backward(const PackedRows& arrived) const {
    const auto back = [&]<class T>(const Buffer<T>& rows) {
      return rows ? exchange_.reversed().move(rows.data()) : Buffer<T>();
    };
    return onDevice_->unpack({back(arrived.narrow), back(arrived.wide)});
  }

  // The points, and the low 32 bits of their global input rows, in arrival order.
  template <class Real>
  std::pair<Buffer<Real>, Buffer<Row>> forwardPoints(Buffer<Real> points, int anyDim, GlobalRow firstId,
                                                     Control& control) const {
    OutgoingTable<Real> coordinates(*this, anyDim);
    OutgoingTable<Row> ids(*this, 1);
    withDim(anyDim, [&](auto dim) {
      forEachInput(control, [dim, firstId, from = points.data(), pointsTo = coordinates.stretches.data(),
                             idsTo = ids.stretches.data()](std::size_t row, Owner owner, std::size_t place) {
        std::memcpy(pointsTo[owner] + place * dim, from + row * dim, dim * sizeof(Real));
        idsTo[owner][place] = Row(firstId + row);
      });
    });
    points = {};
    Buffer<Real> arrived = std::move(coordinates).send();
    return {std::move(arrived), std::move(ids).send()};
  }

  // From input order to arrival order.
  template <class T>
  Buffer<T> forwardRows(const T* table, std::size_t width, Control& control) const {
    if (onDevice_) {
      static_assert(sizeof(T) % sizeof(Row) == 0);
      Buffer<T> packed(exchange_.sent.total() * width);
      onDevice_->pack(table, width * sizeof(T), packed.data());
      return forwardPacked(std::move(packed), width);
    }
    OutgoingTable<T> rows(*this, width);
    forEachInput(control, [=, to = rows.stretches.data()](std::size_t row, Owner owner, std::size_t place) {
      copyRow(table + row * width, width, to[owner] + place * width);
    });
    return std::move(rows).send();
  }

  // From arrival order back to input order, for one value a row.
  template <class T, class Wide = T>
  Buffer<Wide> backward(const Buffer<T>& arrived, Control& control) const {
    Buffer<T> returned(owners_.size());
    exchange_.reversed().move(arrived.data(), 1, returned.data(), true);
    const std::vector<const T*> stretches = stretchesOf<const T>(returned.data(), arrived.data(), 1);
    Buffer<Wide> values(owners_.size());
    forEachInput(control,
                 [to = values.data(), from = stretches.data()](
                     std::size_t row, Owner owner, std::size_t place) { to[row] = from[owner][place]; });
    return values;
  }

 private:
  static constexpr std::size_t kRun = 1 << 18;

  // In several histograms, as each count would otherwise wait for the one before.
  static Counts countOwners(std::span<const Owner> owners, int ranks) {
    constexpr std::size_t kHistograms = 4;
    std::vector<Row> histograms(kHistograms * ranks, 0);
    for (std::size_t i = 0; i < owners.size(); ++i) ++histograms[owners[i] * kHistograms + i % kHistograms];
    Counts counts(ranks, 0);
    for (std::size_t i = 0; i < histograms.size(); ++i) counts[i / kHistograms] += histograms[i];
    return counts;
  }

  // Where the rows for each rank start. Those that stay are among the arrivals, which saves a copy; their
  // stretch of `outgoing` is never touched, and so takes no memory.
  template <class T>
  std::vector<T*> stretchesOf(T* outgoing, T* arrived, std::size_t width) const {
    std::vector<T*> stretches;
    for (int peer = 0; peer < exchange_.world->size; ++peer) {
      stretches.push_back(peer == exchange_.world->rank ? arrived + arrivals().begin(peer) * width
                                                        : outgoing + exchange_.sent.begin(peer) * width);
    }
    return stretches;
  }

  // The buffers that take one table from input order to arrival order.
  template <class T>
  struct OutgoingTable {
    const Route& route;
    const std::size_t width;
    Buffer<T> outgoing, arrived;
    const std::vector<T*> stretches;

    OutgoingTable(const Route& taken, std::size_t columns)
        : route(taken),
          width(columns),
          outgoing(route.owners_.size() * width),
          arrived(route.arrivals().total() * width),
          stretches(route.stretchesOf(outgoing.data(), arrived.data(), width)) {}

    Buffer<T> send() && {
      route.exchange_.move(outgoing.data(), width, arrived.data(), true);
      outgoing = {};
      return std::move(arrived);
    }
  };

  // visit(inputRow, owner, place among the rows for that rank).
  template <class Visit>
  void forEachInput(Control& control, Visit visit) const {
    parallelRuns(control, owners_.size(), kRun, [&](std::size_t begin, std::size_t end) {
      Counts places = runStarts_[begin / kRun];
      std::uint64_t* next = places.data();
      const Owner* owners = owners_.data();
      const Visit local = visit;
      for (std::size_t row = begin; row < end; ++row) local(row, owners[row], next[owners[row]]++);
    });
  }

  Buffer<Owner> owners_;
  std::vector<Counts> runStarts_;  // For each run of input rows, how many before it go to each rank.
  Exchange exchange_;
  std::unique_ptr<DeviceRoute> onDevice_;
};

}  // namespace halotree::mpi
