#include "common/parallel.hpp"

#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace halotree {

namespace {

// Loops follow each other within microseconds, and waking a thread that has gone to sleep takes far longer.
template <class Condition>
void waitBrieflyFor(Condition isMet) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
  while (!isMet() && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
}

}  // namespace

class ThreadPool {
 public:
  ~ThreadPool() {
    {
      const std::lock_guard lock(mutex_);
      stopping_ = true;
    }
    workReady_.notify_all();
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
    workReady_.notify_all();
    startWorkers(workers);
    work(0);
    waitBrieflyFor([&] { return busy_ == 0; });
    std::unique_lock lock(mutex_);
    workers_ = 0;
    workDone_.wait(lock, [&] { return busy_ == 0; });
  }

 private:
  void startWorkers(int workers) {
    try {
      while (int(threads_.size()) + 1 < workers)
        threads_.emplace_back(&ThreadPool::workerLoop, this, int(threads_.size()) + 1);
    } catch (const std::exception&) {
      // Login nodes cap the number of threads; those that did start do all the work.
    }
  }

  void workerLoop(int worker) {
    std::unique_lock lock(mutex_);
    for (std::size_t lastRound = 0;;) {
      workReady_.wait(lock, [&] { return stopping_ || (round_ != lastRound && worker < workers_); });
      if (stopping_) return;
      lastRound = round_;
      ++busy_;
      const auto& work = *work_;
      lock.unlock();
      work(worker);
      lock.lock();
      if (--busy_ == 0) workDone_.notify_one();
      lock.unlock();
      waitBrieflyFor([&] { return stopping_ || round_ != lastRound; });
      lock.lock();
    }
  }

  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable workReady_, workDone_;
  const std::function<void(int)>* work_ = nullptr;
  int workers_ = 0;
  // Changed under the mutex, and atomic so that a brief wait can watch them without it.
  std::atomic<std::size_t> round_ = 0;
  std::atomic<int> busy_ = 0;
  std::atomic<bool> stopping_ = false;
};

namespace {

// Null while it is at work, so that a nested loop starts its own.
thread_local ThreadPool* idlePool = nullptr;

}  // namespace

ThreadPoolScope::ThreadPoolScope()
    : pool_(std::make_unique<ThreadPool>()), outer_(std::exchange(idlePool, pool_.get())) {}

ThreadPoolScope::~ThreadPoolScope() { idlePool = outer_; }

void parallelFor(Control& control, std::size_t tasks, const std::function<void(std::size_t, int)>& body,
                 Stage stage) {
  // Relaxed: these only share out the work, and the pool's mutex publishes the results.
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
  } else if (ThreadPool* pool = std::exchange(idlePool, nullptr)) {
    pool->run(workers, work);
    idlePool = pool;
  } else {
    ThreadPool().run(workers, work);
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace halotree
