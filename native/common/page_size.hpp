// A huge page usually costs a tenth of the small pages that it replaces. It costs far more than they do if
// the kernel must first compact memory, or if a virtual machine has handed its large free blocks back to the
// host. So faults are timed, and small pages are taken for as long as they are the cheaper.
#pragma once

#include <cstddef>
#include <span>

#include "common/control.hpp"

namespace halotree {

inline constexpr std::size_t kHugePage = std::size_t{2} << 20;

// For whole, aligned huge pages.
void preferHugePages(void* memory, std::size_t bytes);

// For memory that is about to be filled, and that no other thread is using. No value changes.
void choosePageSize(void* memory, std::size_t bytes);

// The same, and the first long ranges of a process are also faulted in, since their first page may be the
// only one that is ready. Later ones are left to be cleared as they are filled, while they are in cache.
void prepareToFill(void* memory, std::size_t bytes, Control& control);

// Faults in each huge page of a range from one thread, before all write to it at once: threads that fault on
// the same page each clear a copy of it. No value changes.
void prefaultBytes(void* memory, std::size_t bytes, Control& control);

// The same for two ranges. Short ones share a loop, since each loop ends by waiting for its slowest fault.
void prefaultBoth(std::span<std::byte> first, std::span<std::byte> second, Control& control);

}  // namespace halotree
