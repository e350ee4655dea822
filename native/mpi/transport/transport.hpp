// All that the distributed algorithms need of MPI. It is a small addon of its own, compiled once for each
// MPI, so that the algorithms are compiled only once and also run where there is no MPI at all.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace halotree::mpi {

struct Message {
  int peer;
  std::byte* data;
  std::size_t bytes;
};

// One thread at a time may call it. A fault in MPI itself ends the job.
class Transport {
 public:
  virtual int rank() const = 0;
  virtual int size() const = 0;

  // One number to each rank and one from each. Sleeps while other ranks are still on their way.
  virtual void allToAll(const std::uint64_t* toEach, std::uint64_t* fromEach) = 0;

  // Messages of any length, whose peers are all making this call now.
  virtual void transfer(std::span<const Message> sends, std::span<const Message> receives) = 0;

 protected:
  ~Transport() = default;
};

}  // namespace halotree::mpi
