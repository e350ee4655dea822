// The particles of friends-of-friends groups, and the three passes that sum their properties.
// Every sum is exact (see src/halo-finder/exact-sums.ts) and every other result is a maximum or a bitwise or,
// so nothing depends on the order of the particles or on which thread takes them.
#pragma once

#include <array>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <memory>
#include <vector>

#include "common/backend.hpp"
#include "common/prefaulted_buffer.hpp"

namespace halotree::haloes {

using Group = std::int32_t;
inline constexpr Group kUngrouped = -1;
inline constexpr std::size_t kRun = 1 << 15;

struct Member {
  double position[3];
  double mass;
  Group group;
};

struct Members {
  // The linking particles stay where the index has them, in z-order, with the ungrouped among them.
  std::shared_ptr<const Index<double>> index;
  SortedView<double> sorted;
  Buffer<double> masses;  // In input order, or one for all.
  Buffer<Group> groups;   // In z-order.
  std::vector<Buffer<Member>> listed;
};

// Most runs have one dark-matter mass, which need not take eight bytes a particle.
inline void keepOneIfEqual(Buffer<double>& masses, Control& control) {
  std::atomic<bool> differ{masses.size() == 0};
  parallelRuns(control, masses.size(), kRun, [&](std::size_t begin, std::size_t end) {
    if (!differ && std::count(&masses[begin], &masses[end], masses[0]) != std::ptrdiff_t(end - begin))
      differ = true;
  });
  if (!differ) masses = filledBuffer(1, masses[0], control);
}

// The values that `make` gives for each i below `count` that `keep` passes, in order.
template <class T, class Keep, class Make>
Buffer<T> compact(std::size_t count, Control& control, Keep keep, Make make) {
  std::vector<std::size_t> starts(count / kRun + 2, 0);
  Buffer<bool> kept(count);
  parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
    std::size_t found = 0;
    for (std::size_t i = begin; i < end; ++i) found += kept[i] = keep(i);
    starts[begin / kRun + 1] = found;
  });
  for (std::size_t run = 1; run < starts.size(); ++run) starts[run] += starts[run - 1];
  Buffer<T> values(starts.back());
  parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
    T* next = values.data() + starts[begin / kRun];
    for (std::size_t i = begin; i < end; ++i) {
      if (kept[i]) *next++ = make(i);
    }
  });
  return values;
}

// Relaxed: nothing reads the totals until the threads are joined.
template <class Combine>
void combineAtomically(double& total, double value, Combine combine) {
  double seen, next;
  __atomic_load(&total, &seen, __ATOMIC_RELAXED);
  do {
    next = combine(seen, value);
  } while (next != seen &&
           !__atomic_compare_exchange(&total, &seen, &next, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED));
}

// Width values a group, from zero: add(values, member) takes in a member, and combine(column, a, b) two
// results. A task gathers its groups in a small table of its own, so that threads rarely meet on a large
// group.
template <std::size_t Width, class Add, class Combine>
Buffer<double> reduceByGroup(const Members& members, std::size_t groupCount, Control& control, Add add,
                             Combine combine) {
  Buffer<double> totals = filledBuffer(Width * groupCount, 0.0, control);
  const auto reduce = [&](std::size_t count, auto groupAt, auto memberAt) {
    parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
      struct Slot {
        Group group = kUngrouped;
        std::array<double, Width> values{};
      } slots[64];
      const auto flush = [&](Slot& slot) {
        for (std::size_t column = 0; column < Width && slot.group != kUngrouped; ++column) {
          combineAtomically(totals[Width * slot.group + column], slot.values[column],
                            [&](double a, double b) { return combine(column, a, b); });
        }
      };
      for (std::size_t i = begin; i < end; ++i) {
        const Group group = groupAt(i);
        if (group == kUngrouped) continue;
        Slot& slot = slots[std::size_t(group) % std::size(slots)];
        if (slot.group != group) {
          flush(slot);
          slot = {group, {}};
        }
        add(slot.values, memberAt(i));
      }
      for (Slot& slot : slots) flush(slot);
    });
  };
  const std::size_t linked = members.groups.size();
  const double* x = members.sorted.coordinates;
  reduce(
      linked, [&](std::size_t i) { return members.groups[i]; },
      [&](std::size_t i) {
        const double mass = members.masses[members.masses.size() > 1 ? members.sorted.order[i] : 0];
        return Member{{x[i], x[linked + i], x[2 * linked + i]}, mass, members.groups[i]};
      });
  for (const Buffer<Member>& list : members.listed) {
    reduce(
        list.size(), [&](std::size_t i) { return list[i].group; },
        [&](std::size_t i) -> const Member& { return list[i]; });
  }
  return totals;
}

// Sides are 0 where space is open.
using Box = std::array<double, 3>;

// Six values a group: its size; its largest mass; a bound on its coordinates, also once moved by a period;
// and for each axis a bit for each of 32 slabs that holds a member.
inline Buffer<double> groupExtents(const Members& members, std::size_t groupCount, Box box,
                                   Control& control) {
  const auto add = [box](std::array<double, 6>& values, const Member& member) {
    values[0] += 1;
    values[1] = std::max(values[1], member.mass);
    for (int axis = 0; axis < 3; ++axis) {
      const double x = member.position[axis];
      values[2] = std::max(values[2], std::fabs(x) + box[axis]);
      if (box[axis] == 0) continue;
      const int slab = int(std::clamp(32 * x / box[axis], 0.0, 31.0));
      values[3 + axis] = std::uint32_t(values[3 + axis]) | std::uint32_t{1} << slab;
    }
  };
  const auto combine = [](std::size_t column, double a, double b) {
    return column == 0 ? a + b : column < 3 ? std::max(a, b) : double(std::uint32_t(a) | std::uint32_t(b));
  };
  return reduceByGroup<6>(members, groupCount, control, add, combine);
}

// Adds a term to the coarse and the fine part of an exact sum.
inline void addExactly(double* parts, const double* rounders, double term) {
  const double coarse = term + rounders[0] - rounders[0];
  parts[0] += coarse;
  parts[1] += term - coarse + rounders[1] - rounders[1];
}

// Four exact sums a group: mass times position along each axis, and mass. A coordinate below the group's cut
// is moved up by a period.
inline Buffer<double> groupMoments(const Members& members, const Buffer<double>& cuts,
                                   const Buffer<double>& rounders, Box box, Control& control) {
  const auto add = [&, box](std::array<double, 8>& parts, const Member& member) {
    const std::size_t group = member.group;
    for (int axis = 0; axis < 3; ++axis) {
      const double x = member.position[axis];
      addExactly(&parts[2 * axis], &rounders[8 * group + 2 * axis],
                 member.mass * (x < cuts[3 * group + axis] ? x + box[axis] : x));
    }
    addExactly(&parts[6], &rounders[8 * group + 6], member.mass);
  };
  return reduceByGroup<8>(members, cuts.size() / 3, control, add,
                          [](std::size_t, double a, double b) { return a + b; });
}

// The squared distance from each group's centre to its furthest member.
inline Buffer<double> groupReaches(const Members& members, const Buffer<double>& centres, Box box,
                                   Control& control) {
  // The centre of a group without mass is NaN, and so must its radius be.
  const auto larger = [](std::size_t, double a, double b) { return std::isnan(a) || a > b ? a : b; };
  const auto add = [&, box](std::array<double, 1>& furthest, const Member& member) {
    double squared = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const double direct = std::fabs(member.position[axis] - centres[3 * std::size_t(member.group) + axis]);
      const double offset = box[axis] > 0 ? std::min(direct, box[axis] - direct) : direct;
      squared += offset * offset;
    }
    furthest[0] = larger(0, furthest[0], squared);
  };
  return reduceByGroup<1>(members, centres.size() / 3, control, add, larger);
}

}  // namespace halotree::haloes
