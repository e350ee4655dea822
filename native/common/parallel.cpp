#include "common/parallel.hpp"

#include <exception>
#include <thread>
#include <vector>

namespace halotree {

void parallelFor(Control& control, std::size_t tasks, const std::function<void(std::size_t, int)>& body,
                 Stage stage) {
  // Relaxed: these only share out the work, and joining the threads publishes the results.
  std::atomic<std::size_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;

  const auto work = [&](int worker) {
    try {
      while (!failed.load(std::memory_order_relaxed)) {
        const std::size_t task = next.fetch_add(1, std::memory_order_relaxed);
        if (task >= tasks) return;
        control.throwIfCancelled();
        if (worker == 0 && stage.to > stage.from) {
          control.report(stage.from + (stage.to - stage.from) * double(task) / double(tasks));
        }
        body(task, worker);
      }
    } catch (...) {
      if (!failed.exchange(true, std::memory_order_relaxed)) failure = std::current_exception();
    }
  };

  const int workers = workerCount(control, tasks);
  std::vector<std::thread> threads;
  threads.reserve(workers - 1);
  try {
    for (int worker = 1; worker < workers; ++worker) threads.emplace_back(work, worker);
  } catch (const std::exception&) {
    // Login nodes cap the number of threads; those that did start do all the work.
  }
  work(0);
  for (std::thread& thread : threads) thread.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace halotree
