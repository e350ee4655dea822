#include "common/page_size.hpp"

#include <sys/mman.h>

#include <chrono>
#include <cstdint>
#include <ctime>
#include <mutex>

#include "common/parallel.hpp"

namespace halotree {
namespace {

void touch(unsigned char* place) {
  // An exchange writes at once, where a read would first map a page of zeros.
  volatile unsigned char* const byte = place;
  *byte = __atomic_exchange_n(byte, 0, __ATOMIC_RELAXED);
}

// A shorter range keeps its huge pages, which the next call may then find ready.
constexpr std::size_t kTimedFrom = 16 * kHugePage;
// Small free blocks are few, and a longer range would lose more in address translation than it gained.
constexpr std::size_t kMostSmallBytes = 128 * kHugePage;

using Clock = std::chrono::steady_clock;

// What has been taken since the last pause. A process that goes on allocating gains more from huge pages,
// since it finds those that it has just freed ready. After a pause, as between a notebook's cells, it does
// not.
struct Burst {
  std::atomic<Clock::time_point> latest{};
  std::atomic<std::size_t> smallBytes{0}, preparedBytes{0};

  void extend() {
    const Clock::time_point now = Clock::now();
    if (now - latest.exchange(now) > std::chrono::seconds(5)) smallBytes = preparedBytes = 0;
  }
} burst;

#ifdef MADV_NOHUGEPAGE
constexpr double kSlowSeconds = 2e-3;  // For a piece: about thrice what small pages take.
constexpr int kPopulateWrite = 23;     // MADV_POPULATE_WRITE, of Linux 5.14, which older headers lack.

// Leaves out the time for which the thread was preempted.
double threadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return double(time.tv_sec) + 1e-9 * double(time.tv_nsec);
}

std::atomic<Clock::time_point> smallUntil{Clock::time_point::min()};

void noteSlowFault() { smallUntil = Clock::now() + std::chrono::seconds(1); }

// Changes to small pages at most once, and back at most once. Relaxed: a stale choice only costs time.
class PageSizeChoice {
 public:
  // The range is whole, aligned pieces.
  PageSizeChoice(unsigned char* start, std::size_t bytes) : start_(start), bytes_(bytes) {}
  ~PageSizeChoice() { change(kSmall, kHugeAgain); }

  void faultIn(unsigned char* piece) {
    const double start = threadSeconds();
    if (choice_.load(std::memory_order_relaxed) == kSmall) {
      const bool populated = madvise(piece, kHugePage, kPopulateWrite) == 0;
      if (!populated || threadSeconds() - start > hugeSeconds_.load(std::memory_order_relaxed))
        change(kSmall, kHugeAgain);
      return;
    }
    touch(piece);
    const double seconds = threadSeconds() - start;
    if (seconds < kSlowSeconds) {
      // The range may have been given small pages already, which are quicker to fault in together.
      if (Clock::now() < smallUntil.load()) madvise(piece, kHugePage, kPopulateWrite);
      return;
    }
    hugeSeconds_.store(seconds, std::memory_order_relaxed);
    noteSlowFault();
    change(kHuge, kSmall);
  }

 private:
  enum Choice { kHuge, kSmall, kHugeAgain };

  void change(Choice from, Choice to) {
    const std::lock_guard lock(mutex_);
    if (choice_.load(std::memory_order_relaxed) != from) return;
    madvise(start_, bytes_, to == kSmall ? MADV_NOHUGEPAGE : MADV_HUGEPAGE);
    choice_.store(to, std::memory_order_relaxed);
  }

  unsigned char* start_;
  std::size_t bytes_;
  std::mutex mutex_;
  std::atomic<Choice> choice_{kHuge};
  std::atomic<double> hugeSeconds_{0};
};
#endif

}  // namespace

void preferHugePages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);
#endif
}

void choosePageSize([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_NOHUGEPAGE
  const std::size_t head = -reinterpret_cast<std::uintptr_t>(memory) % kHugePage;
  if (bytes < head + kHugePage) return;
  burst.extend();
  auto* const start = static_cast<unsigned char*>(memory) + head;
  const std::size_t whole = (bytes - head) / kHugePage * kHugePage;
  if (unsigned char status = 0; mincore(start, 1, &status) == 0 && status & 1) return;  // Faulted in already.
  const bool maySwitch = whole <= kMostSmallBytes && burst.smallBytes < 2 * kMostSmallBytes;
  if (!maySwitch || Clock::now() >= smallUntil.load()) {
    preferHugePages(start, whole);
    if (!maySwitch) return;
    const double before = threadSeconds();
    touch(start);
    if (threadSeconds() - before < kSlowSeconds) return;
    noteSlowFault();
  }
  burst.smallBytes += whole;
  madvise(start, whole, MADV_NOHUGEPAGE);
#endif
}

void prepareToFill(void* memory, std::size_t bytes, Control& control) {
  choosePageSize(memory, bytes);
  if (bytes >= kTimedFrom && (burst.preparedBytes += bytes) <= kMostSmallBytes)
    prefaultBytes(memory, bytes, control);
}

void prefaultBytes(void* memory, std::size_t bytes, Control& control) {
  auto* const start = static_cast<unsigned char*>(memory);
#ifdef MADV_NOHUGEPAGE
  if (bytes >= kTimedFrom) {
    const std::size_t head = -reinterpret_cast<std::uintptr_t>(start) % kHugePage;
    const std::size_t whole = (bytes - head) / kHugePage, tail = head + whole * kHugePage;
    PageSizeChoice choice(start + head, whole * kHugePage);
    parallelFor(control, whole + 1, [&](std::size_t task, int) {
      if (task > 0) return choice.faultIn(start + head + (task - 1) * kHugePage);
      if (tail < bytes) touch(start + tail);
    });
    return;
  }
#endif
  parallelRuns(control, bytes, kHugePage, [&](std::size_t at, std::size_t) { touch(start + at); });
}

void prefaultBoth(std::span<std::byte> first, std::span<std::byte> second, Control& control) {
  if (std::max(first.size(), second.size()) >= kTimedFrom) {
    for (const auto range : {first, second}) prefaultBytes(range.data(), range.size(), control);
    return;
  }
  const std::size_t firstPages = (first.size() + kHugePage - 1) / kHugePage;
  const std::size_t secondPages =
      (second.size() + kHugePage / 2) / kHugePage;  // Under half of one is on the heap.
  parallelFor(control, firstPages + secondPages, [&](std::size_t page, int) {
    std::byte* const place =
        page < firstPages ? &first[page * kHugePage] : &second[(page - firstPages) * kHugePage];
    touch(reinterpret_cast<unsigned char*>(place));
  });
}

}  // namespace halotree
