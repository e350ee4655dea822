// SUBFIND: splits each group into self-bound objects, and measures them. docs/subhaloes.md gives the steps.
#pragma once

#include "cpu/subhaloes/overdensity.hpp"
#include "cpu/subhaloes/properties.hpp"

namespace halotree::cpu::subhaloes {

struct FinderSettings {
  NeighbourSearch search;
  std::string simd;
  TypeSet countedTypes, summedTypes;  // See findDensities().
  Physics physics;
  Row minSize;
  std::vector<double> apertures;
  Thresholds thresholds;  // Of the spheres about each central.
};

struct Subhalo {
  Row group;
  Properties properties;
};

// Subhaloes go group by group: the one of most members, which is the central, and then the rest by falling
// mass.
struct SubhaloCatalogue {
  std::vector<Subhalo> subhaloes;
  Buffer<Row> members;                     // Particles, subhalo after subhalo, each by rising energy.
  Buffer<Row> starts;                      // Into `members`: one a subhalo, and the total.
  std::vector<Overdensity> overdensities;  // For each central, one a density.
};

// It uses up the particles. `report` may be called from any thread.
SubhaloCatalogue findSubhaloes(Particles& particles, const FinderSettings& settings, Control& control,
                               const ReportProgress& report);

// For each of `count` particles: its subhalo, and its place there by energy. Both are -1 if it has none.
struct MemberLabels {
  Buffer<std::int32_t> subhaloes, ranks;
};

MemberLabels labelMembers(const Buffer<Row>& members, const Buffer<Row>& starts, std::size_t count,
                          const Workers& workers);

}  // namespace halotree::cpu::subhaloes
