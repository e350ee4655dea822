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

  static Exchange plan(World& world, const Counts& toEach) {
    return {&world, Layout(toEach), Layout(world.allToAll(toEach))};
  }

  // For global rows that ascend.
  static Exchange toOwners(World& world, const Layout& layout, std::span<const GlobalRow> rows) {
    const auto before = [&](GlobalRow row) { return std::lower_bound(rows.begin(), rows.end(), row); };
    Counts counts;
    for (int peer = 0; peer < world.size; ++peer)
      counts.push_back(before(layout.end(peer)) - before(layout.begin(peer)));
    return plan(world, counts);
  }

  // From one way of cutting the same rows to another.
  static Exchange between(World& world, const Layout& from, const Layout& to) {
    Counts counts;
    for (int peer = 0; peer < world.size; ++peer) {
      const auto within = [&](GlobalRow row) { return std::clamp(row, to.begin(peer), to.end(peer)); };
      counts.push_back(within(from.end(world.rank)) - within(from.begin(world.rank)));
    }
    return plan(world, counts);
  }

  Exchange reversed() const { return {world, received, sent}; }

  // stretchOf(peer) is what goes to that rank. If it is null for this one, that stretch of `to` is left
  // alone.
  template <class T, class StretchOf>
  void moveFrom(StretchOf stretchOf, std::size_t width, T* to) const {
    std::vector<Message> sends, receives;
    for (int peer = 0; peer < world->size; ++peer) {
      sends.push_back(World::message<T>(peer, stretchOf(peer), sent.count(peer) * width));
      receives.push_back(
          World::message(peer, to + received.begin(peer) * width, received.count(peer) * width));
    }
    world->transfer(std::move(sends), std::move(receives));
  }

  // With `skipOwn`, this rank's own stretch is neither read nor written.
  template <class T>
  void move(const T* from, std::size_t width, T* to, bool skipOwn = false) const {
    moveFrom(
        [&](int peer) { return skipOwn && peer == world->rank ? nullptr : from + sent.begin(peer) * width; },
        width, to);
  }

  template <class T>
  Buffer<T> move(const T* from, std::size_t width = 1) const {
    Buffer<T> to(received.total() * width);
    move(from, width, to.data());
    return to;
  }
};

template <class T>
Counts sizesOf(const std::vector<std::vector<T>>& lists) {
  Counts counts;
  for (const std::vector<T>& list : lists) counts.push_back(list.size());
  return counts;
}

// Sends lists[r] to rank r. `exchange` then describes what came.
template <class T>
Buffer<T> sendLists(World& world, const std::vector<std::vector<T>>& lists, Exchange& exchange) {
  std::vector<T> joined;
  for (const std::vector<T>& list : lists) joined.insert(joined.end(), list.begin(), list.end());
  exchange = Exchange::plan(world, sizesOf(lists));
  return exchange.move(joined.data());
}

// Calls body(begin, end) over [0, count) equally often on every rank, with at most `batch` rows a time.
template <class Body>
void forEachRound(World& world, std::size_t count, std::size_t batch, Body body) {
  const std::uint64_t rounds = world.allReduceMax((count + batch - 1) / batch);
  for (std::uint64_t round = 0; round < rounds; ++round) {
    body(count * round / rounds, count * (round + 1) / rounds);
  }
}

}  // namespace halotree::mpi
