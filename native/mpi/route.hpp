// How the sample sort moved a rank's input. The move is stable, so rows arrive by ascending global input
// row: a back end's tie rule on arrivals is then the global one, and answers go back without addresses.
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
      Counts& counts = runStarts_[begin / kRun];
      for (std::size_t at = begin; at < end; at += kRunRows) {
        const std::size_t count = std::min(end - at, kRunRows);
        splitters.classify(&points[at * dim], count, firstId + at, &owners_[at]);
        for (std::size_t i = at; i < at + count; ++i) ++counts[owners_[i]];
      }
    });
    Counts totals(world.size, 0);
    for (Counts& counts : runStarts_) {
      for (int peer = 0; peer < world.size; ++peer)
        counts[peer] = std::exchange(totals[peer], totals[peer] + counts[peer]);
    }
    exchange_ = Exchange::agree(world, totals);
  }

  // The arrivals, by the rank that they came from.
  const Layout& arrivals() const { return exchange_.received; }

  // From input order to arrival order, for what write(inputRow, to) gives.
  template <class T, class Width, class Write>
  Buffer<T> forward(Width width, Control& control, Write write) const {
    Buffer<T> outgoing(owners_.size() * width), arrived(arrivals().total() * width);
    forEachInput(outgoing.data(), arrived.data(), width, control, write);
    exchange_.move(outgoing.data(), width, arrived.data(), true);
    return arrived;
  }

  template <class T>
  Buffer<T> forwardRows(const T* table, std::size_t width, Control& control) const {
    return forward<T>(width, control,
                      [=](std::size_t row, T* to) { copyRow(table + row * width, width, to); });
  }

  // From arrival order back to input order, for one value a row.
  template <class T, class Wide = T>
  Buffer<Wide> backward(const Buffer<T>& arrived, Control& control) const {
    Buffer<T> returned(owners_.size());
    exchange_.reversed().move(arrived.data(), 1, returned.data(), true);
    Buffer<Wide> values(owners_.size());
    forEachInput<const T>(returned.data(), arrived.data(), std::integral_constant<int, 1>{}, control,
                          [to = values.data()](std::size_t row, const T* from) { to[row] = *from; });
    return values;
  }

 private:
  static constexpr std::size_t kRun = 1 << 18;

  // visit(inputRow, slot). The slots of rows that stay are among the arrivals, which saves a copy; their
  // stretch of `outgoing` is never touched, and so takes no memory.
  template <class T, class Width, class Visit>
  void forEachInput(T* outgoing, T* arrived, Width width, Control& control, Visit visit) const {
    const World& world = *exchange_.world;
    parallelRuns(control, owners_.size(), kRun, [&](std::size_t begin, std::size_t end) {
      std::vector<T*> slots;
      for (int peer = 0; peer < world.size; ++peer) {
        T* stretch = peer == world.rank ? arrived + arrivals().begin(peer) * width
                                        : outgoing + exchange_.sent.begin(peer) * width;
        slots.push_back(stretch + runStarts_[begin / kRun][peer] * width);
      }
      T** next = slots.data();
      const Owner* owners = owners_.data();
      const Visit local = visit;
      for (std::size_t row = begin; row < end; ++row) {
        local(row, std::exchange(next[owners[row]], next[owners[row]] + width));
      }
    });
  }

  Buffer<Owner> owners_;
  std::vector<Counts> runStarts_;  // For each run of input rows, how many before it go to each rank.
  Exchange exchange_;
};

}  // namespace halotree::mpi
