#include "cpu/subhaloes/candidates.hpp"

namespace halotree::cpu::subhaloes {
namespace {

// The regions around the peaks of density. One that has joined another grows no further.
class Regions {
 public:
  Row start() {
    regions_.push_back({Row(regions_.size())});
    return regions_.back().root;
  }

  Row rootOf(Row region) {
    while (regions_[region].root != region)
      region = regions_[region].root = regions_[regions_[region].root].root;
    return region;
  }

  void grow(Row root) { ++regions_[root].size; }

  // The smaller joins the larger, which is returned. Of two equals, the one with the higher peak stays.
  Row join(Row a, Row b) {
    if (std::pair(regions_[a].size, b) < std::pair(regions_[b].size, a)) std::swap(a, b);
    regions_[b].root = a;
    regions_[b].nextSibling = std::exchange(regions_[a].lastChild, b);
    regions_[a].size += regions_[b].size;
    return a;
  }

  // Regions that no saddle joins, such as two galaxies in empty space, meet at a density of zero.
  Row joinAll() {
    Row whole = rootOf(0);
    for (Row region = 0; region < regions_.size(); ++region) {
      if (regions_[region].root == region && regions_[region].size > regions_[whole].size) whole = region;
    }
    for (Row region = 0; region < regions_.size(); ++region) {
      if (regions_[region].root == region && region != whole) join(whole, region);
    }
    return whole;
  }

  // Appends the region's candidates, whose members start at `begin`. A region is at most half of the one that
  // it joins, so the recursion is shallow.
  void list(Row region, Row begin, Row minSize, std::vector<Candidate>& candidates) {
    const Row firstInside = Row(candidates.size());
    Row next = begin;
    for (Row child = regions_[region].lastChild; child != kNoMember; child = regions_[child].nextSibling) {
      if (regions_[child].size < minSize) continue;
      list(child, next, minSize, candidates);
      next += regions_[child].size;
    }
    assign(region, Row(candidates.size()));
    candidates.push_back({begin, begin + regions_[region].size, firstInside});
  }

  Row candidateOf(Row region) const { return regions_[region].candidate; }

 private:
  struct Region {
    Row root;
    Row size = 0;
    Row lastChild = kNoMember;
    Row nextSibling = kNoMember;
    Row candidate = kNoMember;
  };

  void assign(Row region, Row candidate) {
    if (regions_[region].candidate != kNoMember) return;
    regions_[region].candidate = candidate;
    for (Row child = regions_[region].lastChild; child != kNoMember; child = regions_[child].nextSibling)
      assign(child, candidate);
  }

  std::vector<Region> regions_;
};

}  // namespace

Candidates findCandidates(RowRange group, const Buffer<float>& densities, const Buffer<Links>& links,
                          Row minSize, const Workers& workers) {
  const std::size_t count = group.end - group.begin;
  Candidates found;
  // The sweep itself is serial, so the links are first put in its order: it then reads little but in
  // sequence.
  Buffer<Row> rankOf(count);
  Buffer<Links> rankLinks(count);
  {
    const auto order =
        sortByKey(count, workers, [&](std::size_t i) { return ~risingKey(densities[group.begin + i]); });
    found.densest = order[0].row();
    workers.forEach(count, [&](std::size_t rank) { rankOf[order[rank].row()] = Row(rank); });
  }
  workers.forEach(count, [&](std::size_t i) {
    const auto [first, second] = links[group.begin + i];
    const auto rankAt = [&](Row member) {
      return member == kNoMember ? member : rankOf[member - group.begin];
    };
    rankLinks[rankOf[i]] = {rankAt(first), rankAt(second == kNoMember ? first : second)};
  });

  Regions regions;
  Buffer<Row> regionOf(count);
  for (std::size_t rank = 0; rank < count; ++rank) {
    if (rank % kRun == 0) workers.control().throwIfCancelled();
    const auto [first, second] = rankLinks[rank];
    Row region = first == kNoMember ? regions.start() : regions.rootOf(regionOf[first]);
    if (first != kNoMember) {
      const Row other = regions.rootOf(regionOf[second]);
      if (other != region) region = regions.join(region, other);
    }
    regions.grow(region);
    regionOf[rank] = region;
  }

  regions.list(regions.joinAll(), 0, minSize, found.list);
  found.members =
      sortByKey(count, workers, [&](std::size_t i) { return regions.candidateOf(regionOf[rankOf[i]]); });
  return found;
}

}  // namespace halotree::cpu::subhaloes
