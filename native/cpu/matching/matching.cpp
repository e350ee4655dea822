#include "cpu/matching/matching.hpp"

#include <numeric>

#include "common/prefaulted_buffer.hpp"

namespace halotree::cpu::matching {
namespace {

using haloes::kRun;

constexpr std::size_t kHaloesPerTask = 16;

// Nearly flat over the ten most bound and then falling as rank^-2, so that the 20 particles of the smallest
// subhalo hold 71% of the weight of a halo of any size: a stripped satellite follows its core.
double weightOf(std::size_t rank) { return 1 / (1 + double(rank) * double(rank) / 100); }

// visit(halo, begin, end) for each stretch of neighbours in one halo.
template <class Visit>
void forEachStretch(const Buffer<std::int32_t>& haloes, Control& control, Visit visit) {
  parallelRuns(control, haloes.size(), kRun, [&](std::size_t begin, std::size_t end) {
    for (std::size_t first = begin, last; first < end; first = last) {
      for (last = first + 1; last < end && haloes[last] == haloes[first];) ++last;
      if (haloes[first] >= 0) visit(std::size_t(haloes[first]), first, last);
    }
  });
}

template <class Body>
void forEachHalo(const MemberLists& lists, Control& control, Body body) {
  const std::size_t count = lists.haloCount();
  parallelFor(control, (count + kHaloesPerTask - 1) / kHaloesPerTask, [&](std::size_t task, int worker) {
    for (std::size_t halo = task * kHaloesPerTask; halo < std::min(count, (task + 1) * kHaloesPerTask);
         ++halo)
      body(halo, lists.starts[halo], lists.starts[halo + 1], worker);
  });
}

Buffer<Row> haloOfEachMember(const MemberLists& lists, Control& control) {
  Buffer<Row> haloes = prefaultedBuffer<Row>(lists.ids.size(), control);
  forEachHalo(lists, control, [&](std::size_t halo, Row begin, Row end, int) {
    std::fill(&haloes[begin], &haloes[end], Row(halo));
  });
  return haloes;
}

// `others` has, for each member, the halo of the other catalogue that it is in.
BestMatches findBest(const MemberLists& lists, const Buffer<Row>& others, std::size_t otherCount,
                     Control& control) {
  const std::size_t count = lists.haloCount();
  BestMatches best{Buffer<std::int32_t>(count), Buffer<double>(count), Buffer<Row>(count)};
  struct Tally {
    double weight = 0;
    Row shared = 0;
  };
  std::vector<std::vector<Tally>> scratch(control.threads);
  forEachHalo(lists, control, [&](std::size_t halo, Row begin, Row end, int worker) {
    std::vector<Tally>& tallies = scratch[worker];
    tallies.resize(otherCount);
    std::vector<Row> candidates;
    double total = 0;
    for (Row member = begin; member < end; ++member) {
      const double weight = lists.isRanked ? weightOf(member - begin) : 1;
      total += weight;
      if (others[member] == kAbsent) continue;
      Tally& tally = tallies[others[member]];
      if (tally.shared++ == 0) candidates.push_back(others[member]);
      tally.weight += weight;
    }
    Row winner = kAbsent;
    Tally most;
    for (const Row other : candidates) {
      const Tally tally = std::exchange(tallies[other], {});
      if (tally.weight < most.weight || (tally.weight == most.weight && other > winner)) continue;
      winner = other;
      most = tally;
    }
    best.rows[halo] = std::int32_t(winner);
    best.strengths[halo] = most.shared > 0 ? most.weight / total : 0;
    best.shared[halo] = most.shared;
  });
  return best;
}

}  // namespace

// Relaxed throughout: each count and each place is read only once the threads are joined.
MemberLists listMembers(Particles particles, std::size_t haloCount, Control& control) {
  if (particles.among) {
    const IdTable table(particles.among, control);
    table.forEach(particles.ids, control, [&](std::size_t i) {
      if (table.find(particles.ids[i]) == kAbsent) particles.haloes[i] = -1;
    });
  }
  MemberLists lists{std::vector<Row>(haloCount + 1, 0), {}, bool(particles.ranks)};
  forEachStretch(particles.haloes, control, [&](std::size_t halo, std::size_t begin, std::size_t end) {
    if (halo >= haloCount)
      throw Failure(kBadInput, "A particle belongs to a halo that the catalogue does not have.");
    __atomic_fetch_add(&lists.starts[halo + 1], Row(end - begin), __ATOMIC_RELAXED);
  });
  std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());

  // A member's rank above its row, so that sorting the words sorts by rank.
  Buffer<std::uint64_t> words = prefaultedBuffer<std::uint64_t>(lists.starts.back(), control);
  std::vector<Row> next = lists.starts;
  forEachStretch(particles.haloes, control, [&](std::size_t halo, std::size_t begin, std::size_t end) {
    Row place = __atomic_fetch_add(&next[halo], Row(end - begin), __ATOMIC_RELAXED);
    for (std::size_t i = begin; i < end; ++i)
      words[place++] = std::uint64_t{particles.ranks ? std::uint32_t(particles.ranks[i]) : 0} << 32 | i;
  });
  forEachHalo(lists, control, [&](std::size_t, Row begin, Row end, int) {
    std::uint64_t *first = &words[begin], *last = &words[end];
    if (lists.isRanked && !std::is_sorted(first, last)) std::sort(first, last);
    for (; first < last; ++first) *first = particles.ids[Row(*first)];
  });
  lists.ids = std::move(words);
  return lists;
}

MemberLists keepHaloes(const MemberLists& lists, const Buffer<std::uint8_t>& flags, Control& control) {
  MemberLists kept{{0}, {}, lists.isRanked};
  for (std::size_t halo = 0; halo < lists.haloCount(); ++halo)
    kept.starts.push_back(kept.starts.back() +
                          (flags[halo] ? lists.starts[halo + 1] - lists.starts[halo] : 0));
  kept.ids = Buffer<Id>(kept.starts.back());
  forEachHalo(kept, control, [&](std::size_t halo, Row begin, Row end, int) {
    std::copy_n(&lists.ids[lists.starts[halo]], end - begin, &kept.ids[begin]);
  });
  return kept;
}

Matches match(const MemberLists& from, const MemberLists& to, Control& control) {
  Matches matches;
  // The haloes of `lists` that hold each of `others`.
  const auto locate = [&](const MemberLists& lists, const MemberLists& others, std::optional<Id>& repeated) {
    const IdTable table(lists.ids, control);
    repeated = table.repeated();
    const Buffer<Row> haloes = haloOfEachMember(lists, control);
    Buffer<Row> found = prefaultedBuffer<Row>(others.ids.size(), control);
    table.forEach(others.ids, control, [&](std::size_t i) {
      const Row place = table.find(others.ids[i]);
      found[i] = place == kAbsent ? kAbsent : haloes[place];
    });
    return found;
  };
  matches.forward = findBest(from, locate(to, from, matches.repeatedInTo), to.haloCount(), control);
  control.report(0.5);
  matches.backward = findBest(to, locate(from, to, matches.repeatedInFrom), from.haloCount(), control);
  return matches;
}

}  // namespace halotree::cpu::matching
