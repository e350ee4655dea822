#include "common/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <mutex>
#include <string>
#include <vector>

#include "common/failure.hpp"
#include "common/page_size.hpp"

namespace halotree {
namespace {

constexpr std::size_t kCheckedFrom = std::size_t{256} << 20;
// Each move may add a mapping, and Linux allows a process 65,530.
constexpr int kMostMoves = 16384;
// Up to this much in all, huge pages are taken however slow: that loses little once, and a call that is
// repeated then finds them ready, where small ones would be slower every time.
constexpr std::size_t kAlwaysHugeBytes = std::size_t{48} << 20;
constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// The sanitizers only watch the heap.
#ifdef HALOTREE_SANITIZED
constexpr std::size_t kMappedFrom = std::numeric_limits<std::size_t>::max();
#else
constexpr std::size_t kMappedFrom = kHugePage / 2;
#endif

std::size_t roundUp(std::size_t bytes, std::size_t unit) { return (bytes + unit - 1) / unit * unit; }

// The number after `key` in a file of the kernel's; its first number if `key` is empty.
double readNumber(const std::string& path, const std::string& key, double otherwise) {
  std::ifstream file(path);
  std::string word;
  while (!key.empty() && file >> word && word != key) continue;
  double number = 0;
  return file >> number ? number : otherwise;
}

// Batch systems and containers limit memory through a control group or one of its ancestors.
double controlGroupHeadroom() {
  std::ifstream file("/proc/self/cgroup");
  double headroom = kUnlimited;
  for (std::string line; std::getline(file, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    const std::string root = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    std::string folder = root + line.substr(line.find(':', line.find(':') + 1) + 1);
    for (; folder.size() >= root.size(); folder.resize(folder.rfind('/'))) {
      const double limit =
          readNumber(folder + (unified ? "/memory.max" : "/memory.limit_in_bytes"), "", kUnlimited);
      headroom =
          std::min(headroom, limit - readNumber(folder + "/memory.stat", unified ? "anon" : "total_rss", 0));
    }
  }
  return headroom;
}

double availableBytes() {
  const double kibibytes =
      readNumber("/proc/meminfo", "MemAvailable:", kUnlimited) + readNumber("/proc/meminfo", "SwapFree:", 0);
  return std::min(kibibytes * 1024, controlGroupHeadroom());
}

void* mapAligned(std::size_t bytes) {
  void* mapped = mmap(nullptr, bytes + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) return nullptr;
  const auto address = reinterpret_cast<std::uintptr_t>(mapped);
  const std::size_t skipped = roundUp(address, kHugePage) - address;
  char* aligned = static_cast<char*>(mapped) + skipped;
  if (skipped > 0) munmap(mapped, skipped);
  munmap(aligned + bytes, kHugePage - skipped);
  return aligned;
}

struct Pages {
  char* start;
  std::size_t bytes;
};

// Mapped pages that no buffer holds.
struct SparePages {
  std::mutex mutex;
  int scopes = 0, pauses = 0;
  int movesLeft = 0;
  std::vector<Pages> ranges;

  // From the shortest range that is long enough, if one is.
  void* take(std::size_t bytes) {
    const std::lock_guard lock(mutex);
    Pages* best = nullptr;
    for (Pages& range : ranges) {
      if (range.bytes >= bytes && (!best || range.bytes < best->bytes)) best = &range;
    }
    if (!best) return nullptr;
    void* taken = best->start;
    *best = {best->start + bytes, best->bytes - bytes};
    std::erase_if(ranges, [](const Pages& range) { return range.bytes == 0; });
    return taken;
  }

  // Puts them in place of the first pages of a new mapping, or else unmaps them. Returns the rest of it.
  Pages moveInto(Pages fresh) {
    const std::lock_guard lock(mutex);
#ifdef MREMAP_FIXED
    // One at a time, since a range may span several of the kernel's mappings.
    while (fresh.bytes > 0 && movesLeft > 0 && !ranges.empty()) {
      Pages& range = ranges.back();
      --movesLeft;
      char* const place = fresh.start;
      if (mremap(range.start, kHugePage, kHugePage, MREMAP_MAYMOVE | MREMAP_FIXED, place) == MAP_FAILED) {
        unmapAll();
        // The attempt may have unmapped the place. Without MAP_FIXED, this replaces nothing.
        void* const again =
            mmap(place, kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (again != place && again != MAP_FAILED) munmap(again, kHugePage);
        return fresh;
      }
      fresh = {fresh.start + kHugePage, fresh.bytes - kHugePage};
      range = {range.start + kHugePage, range.bytes - kHugePage};
      if (range.bytes == 0) ranges.pop_back();
    }
    if (movesLeft > 0) return fresh;
#endif
    unmapAll();
    return fresh;
  }

  bool keep(Pages freed) {
    const std::lock_guard lock(mutex);
    if (scopes == 0 || pauses > 0 || ranges.size() == ranges.capacity()) return false;
    for (Pages& range : ranges) {
      if (range.start + range.bytes != freed.start && freed.start + freed.bytes != range.start) continue;
      freed = {std::min(range.start, freed.start), range.bytes + freed.bytes};
      range.bytes = 0;
    }
    std::erase_if(ranges, [](const Pages& range) { return range.bytes == 0; });
    ranges.push_back(freed);
    return true;
  }

  void release() {
    const std::lock_guard lock(mutex);
    unmapAll();
  }

  void unmapAll() {
    for (const Pages& range : ranges) munmap(range.start, range.bytes);
    ranges.clear();
  }
};

// Never destroyed, as buffers are still freed while the process exits.
SparePages& spare = *new SparePages;

std::atomic<std::size_t> mappedBytesInUse{0};

}  // namespace

PageReuseScope::PageReuseScope() {
  const std::lock_guard lock(spare.mutex);
  spare.ranges.reserve(64);  // Freeing a buffer must not allocate.
  if (spare.scopes++ == 0) spare.movesLeft = kMostMoves;
}

PageReuseScope::~PageReuseScope() {
  const std::lock_guard lock(spare.mutex);
  if (--spare.scopes == 0) spare.unmapAll();
}

PageReusePause::PageReusePause() {
  const std::lock_guard lock(spare.mutex);
  ++spare.pauses;
  spare.unmapAll();
}

PageReusePause::~PageReusePause() {
  const std::lock_guard lock(spare.mutex);
  --spare.pauses;
}

std::size_t freeFront(void* memory, std::size_t bytes, std::size_t total) noexcept {
  const std::size_t freed = bytes / kHugePage * kHugePage;
  if (freed == 0 || freed >= total || total - freed < kMappedFrom || munmap(memory, freed) != 0) return 0;
  mappedBytesInUse -= freed;
  return freed;
}

void requireMemory(double bytes) {
  if (bytes < kCheckedFrom || bytes <= availableBytes()) return;
  spare.release();
  if (bytes > availableBytes()) throwOutOfMemory(bytes);
}

void throwOutOfMemory(double bytes) {
  char size[40];
  std::snprintf(size, sizeof size, bytes < 1e9 ? "%.3g MB" : "%.3g GB", bytes / (bytes < 1e9 ? 1e6 : 1e9));
  throw Failure(kOutOfMemory, std::string("Out of memory: ") + size +
                                  " more was needed. Ask for fewer outputs, pass the queries in batches, "
                                  "use float32, or spread the points over several ranks.");
}

void* allocateBytes(std::size_t count, std::size_t size) {
  const double wanted = static_cast<double>(count) * static_cast<double>(size);
  if (wanted > 1e18) throwOutOfMemory(wanted);
  const std::size_t bytes = count * size;
  const std::size_t mapped = roundUp(bytes + kBufferSlack, kHugePage);
  if (void* reused = bytes >= kMappedFrom ? spare.take(mapped) : nullptr) {
    mappedBytesInUse += mapped;
    return reused;
  }
  requireMemory(wanted);
  void* memory = nullptr;
  if (bytes >= kMappedFrom) {
    memory = mapAligned(mapped);
    if (memory) {
      const Pages fresh = spare.moveInto({static_cast<char*>(memory), mapped});
      if ((mappedBytesInUse += mapped) > kAlwaysHugeBytes) {
        choosePageSize(fresh.start, fresh.bytes);
      } else {
        preferHugePages(fresh.start, fresh.bytes);
      }
    }
  } else if (posix_memalign(&memory, 64, bytes + kBufferSlack) != 0) {
    memory = nullptr;
  }
  if (!memory) throwOutOfMemory(wanted);
  return memory;
}

void freeBytes(void* memory, std::size_t bytes) noexcept {
  if (bytes >= kMappedFrom) {
    const Pages pages{static_cast<char*>(memory), roundUp(bytes + kBufferSlack, kHugePage)};
    mappedBytesInUse -= pages.bytes;
    if (!spare.keep(pages)) munmap(pages.start, pages.bytes);
  } else {
    std::free(memory);
  }
}

}  // namespace halotree
