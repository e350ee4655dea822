// Finds the place of a 64-bit ID in a list. IDs that fill a short range, as most runs' do, index the table
// directly; others are hashed, with linear probing. A slot holds a place, so every ID is allowed.
#pragma once

#include <bit>
#include <mutex>
#include <optional>

#include "common/haloes/members.hpp"

namespace halotree::cpu::matching {

using Id = std::uint64_t;
inline constexpr Row kAbsent = ~Row{0};

class IdTable {
 public:
  // `ids` must outlive the table.
  IdTable(const Buffer<Id>& ids, Control& control) : ids_(ids.data()) {
    Id highest = 0;
    std::mutex mutex;
    parallelRuns(control, ids.size(), haloes::kRun, [&](std::size_t begin, std::size_t end) {
      const auto [low, high] = std::minmax_element(ids_ + begin, ids_ + end);
      const std::lock_guard lock(mutex);
      lowest_ = std::min(lowest_, *low);
      highest = std::max(highest, *high);
    });
    isDirect_ = ids.size() > 0 && highest - lowest_ < 8 * ids.size();
    slots_ =
        filledBuffer(isDirect_ ? highest - lowest_ + 1 : std::bit_ceil(2 * ids.size() + 2), kAbsent, control);
    forEach(ids, control, [&](std::size_t place) {
      // Relaxed: a slot publishes only its own value, and the IDs were written before the threads started.
      for (std::size_t slot = firstSlot(ids[place]);; slot = nextSlot(slot)) {
        Row held = kAbsent;
        if (__atomic_compare_exchange_n(&slots_[slot], &held, Row(place), false, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED))
          return;
        if (ids_[held] != ids[place]) continue;
        const std::lock_guard lock(mutex);
        repeated_ = std::min(repeated_.value_or(ids[place]), ids[place]);
        return;
      }
    });
  }

  // The least ID that the list holds twice.
  std::optional<Id> repeated() const { return repeated_; }

  Row find(Id id) const {
    if (isDirect_) return id - lowest_ < slots_.size() ? slots_[id - lowest_] : kAbsent;
    std::size_t slot = firstSlot(id);
    while (slots_[slot] != kAbsent && ids_[slots_[slot]] != id) slot = nextSlot(slot);
    return slots_[slot];
  }

  // body(place) for each of `ids`, on every core, with its slot fetched ahead.
  template <class Body>
  void forEach(const Buffer<Id>& ids, Control& control, Body body) const {
    parallelRuns(control, ids.size(), haloes::kRun, [&](std::size_t begin, std::size_t end) {
      for (std::size_t place = begin; place < end; ++place) {
        __builtin_prefetch(
            &slots_[std::min(firstSlot(ids[std::min(place + 16, end - 1)]), slots_.size() - 1)]);
        body(place);
      }
    });
  }

 private:
  std::size_t firstSlot(Id id) const {
    if (isDirect_) return id - lowest_;
    id = (id ^ id >> 32) * 0x9e3779b97f4a7c15;
    return (id ^ id >> 29) * 0xbf58476d1ce4e5b9 >> 24 & (slots_.size() - 1);
  }
  std::size_t nextSlot(std::size_t slot) const { return (slot + 1) & (slots_.size() - 1); }

  const Id* ids_;
  Id lowest_ = ~Id{0};
  bool isDirect_;
  Buffer<Row> slots_;
  std::optional<Id> repeated_;
};

}  // namespace halotree::cpu::matching
