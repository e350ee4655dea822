// SPH images. Each particle becomes a splat: its Wendland C2 kernel on the pixel grid, scaled so that its
// pixels add up to its weight. A pixel receives its splats in particle order, whichever thread draws it.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "common/buffer.hpp"
#include "common/control.hpp"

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

struct SphRequest {
  Buffer<double> coordinates;
  Buffer<double> lengths;
  double supportPerLength = 1;
  std::vector<Buffer<double>> weights;  // One image for each.
  std::array<SphAxis, 3> axes;
  bool slice = false;
  std::string simd;
};

// The images one after another, each row by row from the bottom: weight per area, or per volume for a slice.
Buffer<double> renderSph(const SphRequest& request, Control& control);

}  // namespace halotree::cpu
