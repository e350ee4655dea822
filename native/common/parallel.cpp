#include "common/parallel.hpp"

#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace halotree {

class Crew {
 public:
  ~Crew() {
    {
      const std::lock_guard lock(mutex_);
      dismissed_ = true;
    }
    posted_.notify_all();
    for (std::thread& thread : threads_) thread.join();
  }

  // Runs work(0) here, and work(1) and so on in whichever threads wake before it returns. `work` never
  // throws.
  void run(int workers, const std::function<void(int)>& work) {
    {
      const std::lock_guard lock(mutex_);
      work_ = &work;
      workers_ = workers;
      ++round_;
    }
    posted_.notify_all();
    hire(workers);
    work(0);
    std::unique_lock lock(mutex_);
    workers_ = 0;
    finished_.wait(lock, [&] { return busy_ == 0; });
  }

 private:
  void hire(int workers) {
    try {
      while (int(threads_.size()) + 1 < workers)
        threads_.emplace_back(&Crew::serve, this, int(threads_.size()) + 1);
    } catch (const std::exception&) {
      // Login nodes cap the number of threads; those that did start do all the work.
    }
  }

  void serve(int worker) {
    std::unique_lock lock(mutex_);
    for (std::size_t served = 0;;) {
      posted_.wait(lock, [&] { return dismissed_ || (round_ != served && worker < workers_); });
      if (dismissed_) return;
      served = round_;
      ++busy_;
      const auto& work = *work_;
      lock.unlock();
      work(worker);
      lock.lock();
      if (--busy_ == 0) finished_.notify_one();
    }
  }

  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable posted_, finished_;
  const std::function<void(int)>* work_ = nullptr;
  std::size_t round_ = 0;
  int workers_ = 0;
  int busy_ = 0;
  bool dismissed_ = false;
};

namespace {

// Null while it is at work, so that a nested loop hires its own.
thread_local Crew* idleCrew = nullptr;

}  // namespace

KeptThreads::KeptThreads() : crew_(std::make_unique<Crew>()), outer_(std::exchange(idleCrew, crew_.get())) {}

KeptThreads::~KeptThreads() { idleCrew = outer_; }

void parallelFor(Control& control, std::size_t tasks, const std::function<void(std::size_t, int)>& body,
                 Stage stage) {
  // Relaxed: these only share out the work, and the crew's mutex publishes the results.
  std::atomic<std::size_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;

  const std::function<void(int)> work = [&](int worker) {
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
  if (workers == 1) {
    work(0);
  } else if (Crew* crew = std::exchange(idleCrew, nullptr)) {
    crew->run(workers, work);
    idleCrew = crew;
  } else {
    Crew().run(workers, work);
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace halotree
