#pragma once

#include <vector>

#include "common/buffer.hpp"
#include "common/parallel.hpp"

namespace halotree::cpu::subhaloes {

// For loops that do a few nanoseconds of work a particle.
inline constexpr std::size_t kRun = 1 << 14;

// The threads that one object is worked on with: all of the call's, or only the calling one.
// Loops are cut into the same runs either way, so sums have the same bits.
class Workers {
 public:
  explicit Workers(Control& control, bool shared = true) : control_(control), shared_(shared) {}

  Control& control() const { return control_; }
  int threads() const { return shared_ ? control_.threads : 1; }

  template <class Body>
  void forRuns(std::size_t count, std::size_t run, Body body) const {
    if (threads() > 1 && count > run) return parallelRuns(control_, count, run, body);
    for (std::size_t begin = 0; begin < count; begin += run) {
      control_.throwIfCancelled();
      body(begin, std::min(count, begin + run));
    }
  }

  template <class Body>
  void forEach(std::size_t count, Body body) const {
    forRuns(count, kRun, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) body(i);
    });
  }

  // add(sum, i) for each i, on the sum of its run; the runs' sums are then joined in order with `+=`.
  template <class Sum, class Add>
  Sum reduce(std::size_t count, Add add) const {
    Sum total{};
    std::vector<Sum> later(count > kRun ? (count - 1) / kRun : 0);
    forRuns(count, kRun, [&](std::size_t begin, std::size_t end) {
      Sum sum{};
      for (std::size_t i = begin; i < end; ++i) add(sum, i);
      (begin == 0 ? total : later[begin / kRun - 1]) = sum;
    });
    for (const Sum& sum : later) total += sum;
    return total;
  }

  // Calls put(i, place) for each i that `keeps`, with places counted from 0. Returns how many.
  template <class Keeps, class Put>
  std::size_t select(std::size_t count, Keeps keeps, Put put) const {
    const auto putRun = [&](std::size_t begin, std::size_t end, std::size_t place) {
      for (std::size_t i = begin; i < end; ++i) {
        if (keeps(i)) put(i, place++);
      }
      return place;
    };
    if (threads() == 1 || count <= kRun) return putRun(0, count, 0);
    std::vector<std::size_t> starts((count - 1) / kRun + 2, 0);
    forRuns(count, kRun, [&](std::size_t begin, std::size_t end) {
      std::size_t kept = 0;
      for (std::size_t i = begin; i < end; ++i) kept += keeps(i);
      starts[begin / kRun + 1] = kept;
    });
    for (std::size_t run = 1; run < starts.size(); ++run) starts[run] += starts[run - 1];
    forRuns(count, kRun,
            [&](std::size_t begin, std::size_t end) { putRun(begin, end, starts[begin / kRun]); });
    return starts.back();
  }

  // Runs work(task, workers) for each task. Those that are a large part of the whole take all the threads in
  // turn; the rest run side by side, largest first. No result may depend on which a task is.
  template <class Work>
  void forTasks(const std::vector<std::size_t>& sizes, Work work) const {
    if (threads() == 1) {
      for (std::size_t task = 0; task < sizes.size(); ++task) work(task, *this);
      return;
    }
    std::vector<std::size_t> large, small;
    std::size_t total = 0;
    for (const std::size_t size : sizes) total += size;
    const std::size_t limit = std::max(2 * kRun, total / (4 * std::size_t(threads())));
    for (std::size_t task = 0; task < sizes.size(); ++task)
      (sizes[task] > limit ? large : small).push_back(task);
    for (const std::size_t task : large) work(task, *this);
    std::stable_sort(small.begin(), small.end(), [&](auto a, auto b) { return sizes[a] > sizes[b]; });
    parallelFor(control_, small.size(),
                [&](std::size_t i, int) { work(small[i], Workers(control_, false)); });
  }

 private:
  Control& control_;
  bool shared_;
};

}  // namespace halotree::cpu::subhaloes
