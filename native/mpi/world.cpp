#include "mpi/world.hpp"

#include <algorithm>
#include <cstring>

#include "common/failure.hpp"

namespace halotree::mpi {
namespace {

constexpr std::uint64_t kFailed = UINT64_MAX;
constexpr std::uint64_t kLeaving = UINT64_MAX - 1;
constexpr std::size_t kFailureBytes = 4096;

// The lowest rank that sent `signal`, or the number of ranks.
int firstWith(const Counts& received, std::uint64_t signal) {
  return static_cast<int>(std::find(received.begin(), received.end(), signal) - received.begin());
}

}  // namespace

Counts World::uncheckedAllToAll(const Counts& toEach) {
  Counts received = toEach;
  if (size > 1) transport_->allToAll(toEach.data(), received.data());
  return received;
}

std::string World::broadcastFailure(int failed, std::string text) {
  text.resize(kFailureBytes - 1);
  std::vector<Message> sends, receives;
  if (rank != failed) receives.push_back(message(failed, text.data(), text.size()));
  for (int peer = 0; rank == failed && peer < size; ++peer) {
    if (peer != rank) sends.push_back(message(peer, text.data(), text.size()));
  }
  if (size > 1) transport_->transfer(sends, receives);
  return text.c_str();
}

Counts World::allToAll(const Counts& toEach) {
  Counts received = uncheckedAllToAll(toEach);
  if (const int failed = firstWith(received, kFailed); failed < size) {
    throw Failure(kPeerFailed, std::to_string(failed) + " " + broadcastFailure(failed, ""));
  }
  if (const int left = firstWith(received, kLeaving); left < size)
    throw Failure(kPeerLeft, std::to_string(left));
  return received;
}

std::uint64_t World::allReduceMax(std::uint64_t mine) {
  const Counts all = allGatherCount(mine);
  return *std::max_element(all.begin(), all.end());
}

void World::transfer(std::vector<Message> sends, std::vector<Message> receives) {
  const Message from = sends[rank], to = receives[rank];
  sends.erase(sends.begin() + rank);
  receives.erase(receives.begin() + rank);
  allGatherCount(0);  // Every rank has its buffers.
  if (size > 1) transport_->transfer(sends, receives);
  if (from.data && from.bytes > 0) std::memcpy(to.data, from.data, from.bytes);
  for (const Message& sent : sends) counters.bytesSent += sent.bytes;
}

std::pair<int, std::string> World::reportFailure(const std::string& failure) {
  const int first = firstWith(uncheckedAllToAll(Counts(size, kFailed)), kFailed);
  return {first, broadcastFailure(first, failure)};
}

void World::leave() {
  for (;;) {
    const Counts received = uncheckedAllToAll(Counts(size, kLeaving));
    if (std::count(received.begin(), received.end(), kLeaving) == size) return;
    if (const int failed = firstWith(received, kFailed); failed < size) broadcastFailure(failed, "");
  }
}

}  // namespace halotree::mpi
