// Each member's density and its links to denser members, from the neighbour search of either back end.
#pragma once

#include "cpu/subhaloes/particles.hpp"

namespace halotree::cpu::subhaloes {

// SUBFIND's DesNumNgb and DesLinkNgb.
inline constexpr Row kDensityNeighbours = 64;
inline constexpr Row kLinkNeighbours = 20;

inline constexpr Row kNoMember = ~Row{0};

struct NeighbourSearch {
  const Backend* backend;
  BuildOptions options;
};

using ReportProgress = std::function<void(double fraction)>;

// A cubic-spline sum over the `summed` types of the whole box, within the radius that holds
// kDensityNeighbours of the `counted` ones. Only the order of the densities is used, so they are not
// normalised.
Buffer<float> findDensities(const Particles& particles, const Members& members, TypeSet counted,
                            TypeSet summed, const NeighbourSearch& search, Control& control,
                            const ReportProgress& report);

// The closest two denser members among a member's kLinkNeighbours nearest in its group, or kNoMember.
// Of two equal densities, the earlier member's counts as the greater.
using Links = std::array<Row, 2>;

Buffer<Links> findLinks(const Members& members, const Buffer<float>& densities, const NeighbourSearch& search,
                        Control& control, const ReportProgress& report);

}  // namespace halotree::cpu::subhaloes
