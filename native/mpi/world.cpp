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
int firstWith(const Counts& heard, std::uint64_t signal) {
  return static_cast<int>(std::find(heard.begin(), heard.end(), signal) - heard.begin());
}

}  // namespace

Counts World::rawTrade(const Counts& toEach) {
  Counts heard = toEach;
  if (size > 1) transport_->allToAll(toEach.data(), heard.data());
  return heard;
}

std::string World::hearFailure(int failed, std::string text) {
  text.resize(kFailureBytes - 1);
  std::vector<Message> sends, receives;
  if (rank != failed) receives.push_back(message(failed, text.data(), text.size()));
  for (int peer = 0; rank == failed && peer < size; ++peer) {
    if (peer != rank) sends.push_back(message(peer, text.data(), text.size()));
  }
  if (size > 1) transport_->transfer(sends, receives);
  return text.c_str();
}

Counts World::trade(const Counts& toEach) {
  Counts heard = rawTrade(toEach);
  if (const int failed = firstWith(heard, kFailed); failed < size) {
    throw Failure(kPeerFailed, std::to_string(failed) + " " + hearFailure(failed, ""));
  }
  if (const int left = firstWith(heard, kLeaving); left < size)
    throw Failure(kPeerLeft, std::to_string(left));
  return heard;
}

std::uint64_t World::largest(std::uint64_t mine) {
  const Counts all = share(mine);
  return *std::max_element(all.begin(), all.end());
}

void World::transfer(std::vector<Message> sends, std::vector<Message> receives) {
  const Message from = sends[rank], to = receives[rank];
  sends.erase(sends.begin() + rank);
  receives.erase(receives.begin() + rank);
  share(0);  // Every rank has its buffers.
  if (size > 1) transport_->transfer(sends, receives);
  if (from.data && from.bytes > 0) std::memcpy(to.data, from.data, from.bytes);
  for (const Message& sent : sends) tally.bytesSent += sent.bytes;
}

int World::announce(const std::string& failure) {
  const int first = firstWith(rawTrade(Counts(size, kFailed)), kFailed);
  hearFailure(first, failure);
  return first;
}

void World::leave() {
  for (;;) {
    const Counts heard = rawTrade(Counts(size, kLeaving));
    if (std::count(heard.begin(), heard.end(), kLeaving) == size) return;
    if (const int failed = firstWith(heard, kFailed); failed < size) hearFailure(failed, "");
  }
}

}  // namespace halotree::mpi
