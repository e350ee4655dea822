// Sends copies of rows to the ranks that need them, in portions of bounded size.
#pragma once

#include "mpi/exchange.hpp"

namespace halotree::mpi {

// The rows that `fill(row, to)` writes, one after another.
template <class T, class Fill>
Buffer<T> packRows(std::span<const Row> rows, std::size_t width, Fill fill) {
  Buffer<T> packed(rows.size() * width);
  for (std::size_t i = 0; i < rows.size(); ++i) fill(rows[i], &packed[i * width]);
  return packed;
}

// One slice of the rows that other ranks must see, with the pattern that sends it.
struct GhostSlice {
  Exchange exchange;
  std::vector<Row> rows;

  // What every rank's `fill(row, to)` wrote for this one.
  template <class T, class Fill>
  Buffer<T> send(std::size_t width, Fill fill) const {
    return exchange.move(packRows<T>(rows, width, fill).data(), width);
  }

  // The same, where pack(rows) gives them all at once.
  template <class T, class Pack>
  Buffer<T> sendPacked(std::size_t width, Pack pack) const {
    return exchange.move(pack(rows).data(), width);
  }
};

// Calls body(slice) equally often on every rank, so that none sends or receives much over `budget` at once.
template <class Body>
void forEachUncountedSlice(World& world, const RowLists& lists, std::size_t budget, Body body) {
  const Counts counts = sizesOf(lists);
  const Exchange whole = Exchange::plan(world, counts);

  const std::uint64_t most = std::max(whole.sent.total(), whole.received.total());
  const std::uint64_t slices = world.allReduceMax(most / budget + (most % budget != 0));
  for (std::uint64_t slice = 0; slice < slices; ++slice) {
    const auto cut = [&](std::uint64_t count, int edge) { return count * (slice + edge) / slices; };
    Counts sent, received;
    std::vector<Row> rows;
    for (int peer = 0; peer < world.size; ++peer) {
      const std::uint64_t out = counts[peer], in = whole.received.count(peer);
      rows.insert(rows.end(), lists[peer].begin() + cut(out, 0), lists[peer].begin() + cut(out, 1));
      sent.push_back(cut(out, 1) - cut(out, 0));
      received.push_back(cut(in, 1) - cut(in, 0));
    }
    body(GhostSlice{{&world, Layout(sent), Layout(received)}, std::move(rows)});
  }
}

// As above, and adds the ghosts to the rank's counters.
template <class Body>
void forEachSlice(World& world, const RowLists& lists, std::size_t budget, Body body) {
  forEachUncountedSlice(world, lists, budget, [&](const GhostSlice& slice) {
    world.counters.ghosts += slice.exchange.received.total();
    body(slice);
  });
}

// The next stretch of what comes to each rank, taken in the order of the senders.
struct GhostPart {
  World& world;
  RowLists lists;
  Layout arriving;
  std::size_t budget;

  template <class T, class Fill>
  Buffer<T> send(std::size_t width, Fill fill) const {
    return sendPacked<T>(width, [&](std::span<const Row> rows) { return packRows<T>(rows, width, fill); });
  }

  // As a GhostSlice's. One rank may be the sender for all the others, so this too goes in slices.
  template <class T, class Pack>
  Buffer<T> sendPacked(std::size_t width, Pack pack) const {
    Buffer<T> joined(arriving.total() * width);
    Counts next = arriving.starts();
    forEachUncountedSlice(world, lists, budget, [&](const GhostSlice& slice) {
      const Buffer<T> came = slice.sendPacked<T>(width, pack);
      const Layout& senders = slice.exchange.received;
      for (int peer = 0; peer < world.size; ++peer) {
        std::copy_n(came.data() + senders.begin(peer) * width, senders.count(peer) * width,
                    joined.data() + next[peer] * width);
        next[peer] += senders.count(peer);
      }
    });
    return joined;
  }
};

// Calls body(part) equally often on every rank, with at most `budget` ghosts each time.
template <class Body>
void forEachPartInOrder(World& world, const RowLists& lists, std::size_t budget, Body body) {
  const Layout whole = Exchange::plan(world, sizesOf(lists)).received;
  world.counters.ghosts += whole.total();
  Counts before = whole.starts();
  before.pop_back();
  before = world.allToAll(before);  // How many ghosts precede this rank's, on each rank.
  const std::uint64_t most = world.allReduceMax(whole.total());
  for (std::uint64_t begin = 0; begin < most; begin += budget) {
    const auto edges = [&](std::uint64_t first, std::uint64_t count) {
      return std::pair(std::clamp(begin, first, first + count) - first,
                       std::clamp<std::uint64_t>(begin + budget, first, first + count) - first);
    };
    RowLists stretches;
    Counts arriving;
    for (int peer = 0; peer < world.size; ++peer) {
      const auto [from, to] = edges(before[peer], lists[peer].size());
      stretches.emplace_back(lists[peer].begin() + from, lists[peer].begin() + to);
      const auto [first, last] = edges(whole.begin(peer), whole.count(peer));
      arriving.push_back(last - first);
    }
    body(GhostPart{world, std::move(stretches), Layout(arriving), budget});
  }
}

}  // namespace halotree::mpi
