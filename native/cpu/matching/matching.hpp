// Matches the haloes of two catalogues by their particles' IDs, in time and memory linear in the members.
#pragma once

#include <vector>

#include "cpu/matching/id_table.hpp"

namespace halotree::cpu::matching {

// The members of every halo, halo after halo.
struct MemberLists {
  std::vector<Row> starts;  // One a halo, and the total.
  Buffer<Id> ids;
  bool isRanked = false;  // Whether each halo's go from the most bound outwards.

  std::size_t haloCount() const { return starts.size() - 1; }
};

// One row a particle, in any order.
struct Particles {
  Buffer<Id> ids;
  Buffer<std::int32_t> haloes;  // Negative for a particle of no halo.
  Buffer<std::int32_t> ranks;   // Rising with the energy inside a halo. Absent if unknown.
  Buffer<Id> among;             // If present, particles with other IDs are left out.
};

// For each halo of one catalogue, the halo of the other that has most of its weight. Ties go to the lower
// row.
struct BestMatches {
  Buffer<std::int32_t> rows;  // -1 if they share no particle.
  Buffer<double> strengths;   // The share of its weight.
  Buffer<Row> shared;         // How many particles the two share.
};

struct Matches {
  BestMatches forward;
  BestMatches backward;
  std::optional<Id> repeatedInFrom;  // If either is set, the matches mean nothing.
  std::optional<Id> repeatedInTo;
};

MemberLists listMembers(Particles particles, std::size_t haloCount, Control& control);

// The same haloes, of which only those that are flagged have members.
MemberLists keepHaloes(const MemberLists& lists, const Buffer<std::uint8_t>& flags, Control& control);

Matches match(const MemberLists& from, const MemberLists& to, Control& control);

}  // namespace halotree::cpu::matching
