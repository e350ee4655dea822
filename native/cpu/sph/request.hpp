// What an SPH image shows, and of what.
#pragma once

#include <array>
#include <string>

#include "common/backend.hpp"

namespace halotree::cpu {

inline constexpr int kMostPixelsAcross = 16384;
inline constexpr int kMostSphChannels = 2;

// One axis of the view. Those across and up the image have pixels; the line of sight has none.
struct SphAxis {
  int column = 0;  // Of the coordinates.
  double centre = 0;
  double extent = 0;  // Along the line of sight, the depth of a projection, which may be infinite.
  double period = 0;  // 0 where space is open.
  int pixels = 1;
};

struct SphView {
  std::array<SphAxis, 3> axes;
  bool slice = false;
  int channels = 1;
  double supportPerLength = 1;
  std::string simd;
};

struct SphParticles {
  std::size_t first = 0;  // The number that an error gives the first of them.
  std::size_t count = 0;
  Columns coordinates;
  Columns lengths;
  std::array<Columns, kMostSphChannels> weights;
};

}  // namespace halotree::cpu
