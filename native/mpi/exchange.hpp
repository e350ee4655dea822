// The patterns in which rows move between ranks.
#pragma once

#include <algorithm>
#include <cstring>

#include "common/host_device.hpp"
#include "common/parallel.hpp"
#include "mpi/world.hpp"

namespace halotree::mpi {

inline constexpr std::size_t kRunRows = 1 << 14;

template <class Body>
void forEachRow(Control& control, std::size_t count, Body body) {
  parallelRuns(control, count, kRunRows, [&](std::size_t begin, std::size_t end) {
    const Body local = body;  // The compiler can keep a copy's captures in registers.
    for (std::size_t row = begin; row < end; ++row) local(row);
  });
}

// Rows are mostly a few values wide, where a call to memcpy would cost more than the copy.
template <class T>
void copyRow(const T* from, std::size_t width, T* to) {
  switch (width * sizeof(T)) {
    case 4:
      std::memcpy(to, from, 4);
      break;
    case 8:
      std::memcpy(to, from, 8);
      break;
    case 12:
      std::memcpy(to, from, 12);
      break;
    case 24:
      std::memcpy(to, from, 24);
      break;
    case 64:
      std::memcpy(to, from, 64);
      break;
    default:
      std::memcpy(to, from, width * sizeof(T));
  }
}

// An all-to-all pattern: `sent` cuts the outgoing rows by receiver, `received` the incoming ones by sender.
struct Exchange {
  World* world;
  Layout sent;
  Layout received;

  static Exchange agree(World& world, const Counts& toEach) {
    return {&world, Layout(toEach), Layout(world.trade(toEach))};
  }

  Exchange reversed() const { return {world, received, sent}; }

  // With `skipOwn`, this rank's own stretch is neither read nor written.
  template <class T>
  void move(const T* from, std::size_t width, T* to, bool skipOwn = false) const {
    std::vector<Message> sends, receives;
    for (int peer = 0; peer < world->size; ++peer) {
      sends.push_back(World::message(peer, from + sent.begin(peer) * width, sent.count(peer) * width));
      receives.push_back(
          World::message(peer, to + received.begin(peer) * width, received.count(peer) * width));
    }
    if (skipOwn) sends[world->rank].data = nullptr;
    world->transfer(std::move(sends), std::move(receives));
  }

  template <class T>
  Buffer<T> move(const T* from, std::size_t width = 1) const {
    Buffer<T> to(received.total() * width);
    move(from, width, to.data());
    return to;
  }
};

// Sends lists[r] to rank r. `exchange` then describes what came.
template <class T>
Buffer<T> sendLists(World& world, const std::vector<std::vector<T>>& lists, Exchange& exchange) {
  Counts counts;
  std::vector<T> joined;
  for (const std::vector<T>& list : lists) {
    counts.push_back(list.size());
    joined.insert(joined.end(), list.begin(), list.end());
  }
  exchange = Exchange::agree(world, counts);
  return exchange.move(joined.data());
}

// For each rank, the rows here that it must see, ascending.
using RowLists = std::vector<std::vector<Row>>;

// Some of those rows, on their way to become ghosts.
struct GhostSlice {
  Exchange exchange;
  std::vector<Row> rows;

  // What every rank's `fill(row, to)` wrote for this one.
  template <class T, class Fill>
  Buffer<T> send(std::size_t width, Fill fill) const {
    Buffer<T> packed(rows.size() * width);
    for (std::size_t i = 0; i < rows.size(); ++i) fill(rows[i], &packed[i * width]);
    return exchange.move(packed.data(), width);
  }

  template <class T>
  Buffer<T> sendRows(const T* table, std::size_t width) const {
    return send<T>(width, [&](Row row, T* to) { copyRow(table + row * width, width, to); });
  }
};

// Calls body(slice) equally often on every rank, so that none sends or receives much over `budget` at once.
template <class Body>
void forEachSlice(World& world, const RowLists& lists, std::size_t budget, Body body) {
  Counts counts;
  for (const std::vector<Row>& list : lists) counts.push_back(list.size());
  const Exchange whole = Exchange::agree(world, counts);
  world.tally.ghosts += whole.received.total();
  const std::uint64_t most = std::max(whole.sent.total(), whole.received.total());
  const std::uint64_t slices = world.largest(most / budget + (most % budget != 0));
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

// Calls body(begin, end) over [0, count) equally often on every rank, with at most `batch` rows a time.
template <class Body>
void forEachRound(World& world, std::size_t count, std::size_t batch, Body body) {
  const std::uint64_t rounds = world.largest((count + batch - 1) / batch);
  for (std::uint64_t round = 0; round < rounds; ++round) {
    body(count * round / rounds, count * (round + 1) / rounds);
  }
}

}  // namespace halotree::mpi
