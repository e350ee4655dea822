// The overdense regions of one group that may be subhaloes. Members are counted from the group's first.
//  - Candidates nest. Each comes after those inside it, and the last is the whole group.
//  - A candidate's members, with those of the candidates inside it, are one stretch of `members`.
#pragma once

#include "cpu/subhaloes/key_sort.hpp"
#include "cpu/subhaloes/neighbours.hpp"

namespace halotree::cpu::subhaloes {

struct Candidate {
  Row begin;
  Row end;
  Row firstInside;  // The candidates from this one up to itself are inside it.
};

struct Candidates {
  std::vector<Candidate> list;
  Buffer<KeyedRow> members;  // Keyed by the innermost candidate of each.
  Row densest;
};

// Sweeps from the densest member down. Where two regions meet, the smaller is a candidate if it has `minSize`
// members. `group` is the group's rows in `densities` and `links`.
Candidates findCandidates(RowRange group, const Buffer<float>& densities, const Buffer<Links>& links,
                          Row minSize, const Workers& workers);

}  // namespace halotree::cpu::subhaloes
