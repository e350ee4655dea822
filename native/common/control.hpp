#pragma once

#include <atomic>

#include "common/failure.hpp"

namespace halotree {

// Shared by a running call and its caller, which polls it: native code never calls back into JavaScript.
struct Control {
  int threads = 1;
  std::atomic<bool> cancelled{false};
  std::atomic<double> progress{0};

  // Relaxed throughout: neither flag publishes other data.
  void report(double fraction) { progress.store(fraction, std::memory_order_relaxed); }

  void throwIfCancelled() const {
    if (cancelled.load(std::memory_order_relaxed)) throw Failure(kCancelled, "The call was cancelled.");
  }
};

}  // namespace halotree
