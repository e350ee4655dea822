// The ranks, and the one rule that keeps them from hanging: every collective step opens with allToAll(), and
// nothing can throw between an allToAll and the transfer after it. A rank that fails anywhere else calls
// reportFailure(), which meets the others' next allToAll, whichever that is, and makes them all throw.
#pragma once

#include <atomic>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "common/buffer.hpp"
#include "mpi/layout.hpp"
#include "mpi/transport/transport.hpp"

namespace halotree::mpi {

// Its message is the failed rank's number, a space, and what that rank reported.
inline constexpr const char* kPeerFailed = "HALOTREE_PEER_FAILED";
// Its message is the number of a rank whose program has ended.
inline constexpr const char* kPeerLeft = "HALOTREE_PEER_LEFT";

// Atomic, because JavaScript reads them while a job runs.
struct Counters {
  std::atomic<std::uint64_t> bytesSent{0};
  std::atomic<std::uint64_t> ghosts{0};
  std::atomic<double> progress{0};
};

class World {
 public:
  // Without a transport the process is the only rank.
  explicit World(Transport* transport)
      : rank(transport ? transport->rank() : 0),
        size(transport ? transport->size() : 1),
        transport_(transport) {}

  const int rank;
  const int size;
  Counters counters;

  // One number to each rank, and one from each.
  Counts allToAll(const Counts& toEach);
  Counts allGatherCount(std::uint64_t mine) { return allToAll(Counts(size, mine)); }
  std::uint64_t allReduceMax(std::uint64_t mine);

  // One message for each rank, this one included; both sides know the lengths.
  void transfer(std::vector<Message> sends, std::vector<Message> receives);

  // Every rank's items in rank order. `layout` says whose are where.
  template <class T>
  Buffer<T> allGather(std::span<const T> mine, Layout& layout) {
    layout = Layout(allGatherCount(mine.size()));
    Buffer<T> all(layout.total());
    std::vector<Message> sends, receives;
    for (int peer = 0; peer < size; ++peer) {
      sends.push_back(message(peer, mine.data(), mine.size()));
      receives.push_back(message(peer, all.data() + layout.begin(peer), layout.count(peer)));
    }
    transfer(std::move(sends), std::move(receives));
    return all;
  }

  template <class T>
  static Message message(int peer, const T* items, std::size_t count) {
    return {peer, reinterpret_cast<std::byte*>(const_cast<T*>(items)), count * sizeof(T)};
  }

  // Takes the place of this rank's next step, and tells the others why. Returns the lowest rank that failed,
  // and what it reported.
  std::pair<int, std::string> reportFailure(const std::string& failure);

  // Waits until every rank is leaving, and meanwhile fails any step that the others try.
  void leave();

 private:
  Counts uncheckedAllToAll(const Counts& toEach);
  std::string broadcastFailure(int failed, std::string text);

  Transport* transport_;
};

}  // namespace halotree::mpi
