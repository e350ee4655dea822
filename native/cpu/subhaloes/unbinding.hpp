// Strips a candidate down to the particles that are bound to each other.
#pragma once

#include "cpu/subhaloes/particles.hpp"
#include "cpu/subhaloes/potential.hpp"

namespace halotree::cpu::subhaloes {

// For comoving lengths, in working units.
struct Physics {
  double gravity;     // G / a.
  double hubbleFlow;  // H a.
};

// One group's members, counted from its first.
struct GroupView {
  const Member* members;
  const PointMass* masses;  // Placed about a point of the group, which float32 then resolves.
  Physics physics;
  const GravityKernels& kernels;
};

struct BoundSet {
  Buffer<Row> members;  // By rising energy. Absent if fewer than `minSize` stay bound.
  Row centre = 0;       // The member of lowest potential.
};

BoundSet unbind(const GroupView& group, Buffer<Row> members, std::size_t count, Row minSize,
                const Workers& workers);

}  // namespace halotree::cpu::subhaloes
