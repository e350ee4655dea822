#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>

#include "common/control.hpp"

namespace halotree {

// The part of a call's progress bar that a loop fills. By default, none.
struct Stage {
  double from = 0;
  double to = 0;
};

class ThreadPool;

// While one of these lives, the loops that its thread starts share their threads, which stay on their cores.
class ThreadPoolScope {
 public:
  ThreadPoolScope();
  ~ThreadPoolScope();

 private:
  std::unique_ptr<ThreadPool> pool_;
  ThreadPool* outer_;
};

// How many workers a loop over `tasks` uses at most, for sizing their scratch space.
inline int workerCount(const Control& control, std::size_t tasks) {
  return static_cast<int>(std::clamp<std::size_t>(tasks, 1, static_cast<std::size_t>(control.threads)));
}

// Hands out tasks in order to whichever worker is free, checking for cancellation before each.
// The first exception stops the loop and is rethrown once every worker has ended.
void parallelFor(Control& control, std::size_t tasks,
                 const std::function<void(std::size_t task, int worker)>& body, Stage stage = {});

// body(begin, end) over [0, count), in runs of `run`.
template <class Body>
void parallelRuns(Control& control, std::size_t count, std::size_t run, Body body, Stage stage = {}) {
  parallelFor(
      control, (count + run - 1) / run,
      [&](std::size_t task, int) { body(task * run, std::min(count, (task + 1) * run)); }, stage);
}

}  // namespace halotree
