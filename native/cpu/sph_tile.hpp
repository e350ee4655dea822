// Drawing splats on one tile of an image. Lengths are in pixels, and pixel i covers [i, i + 1).
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "cpu/sph.hpp"

namespace halotree::cpu {

// A tile fits the L1 cache. It is stored in strips four pixels wide, so that a vector is a compact block
// of pixels and few lanes fall outside a small kernel.
inline constexpr int kTileWidth = 128;
inline constexpr int kTileHeight = 64;
inline constexpr int kStripWidth = 4;

// Splats narrower than this are integrated over each pixel. Wider ones are sampled at pixel centres.
inline constexpr float kLeastSampledRadius = 1.5f;

struct Splat {
  double x, y;
  float radiusX, radiusY;
  float depth;  // In a slice, the particle's distance from the plane over its support radius.
  float amplitude[kMostSphChannels];
  int level;  // Its lengths are in the cells of this level of the image.

  bool isSampled() const { return radiusX >= kLeastSampledRadius || radiusY >= kLeastSampledRadius; }
};

struct Tile {
  int left, bottom;
  alignas(64) float pixels[kTileWidth * kTileHeight];

  static constexpr int place(int x, int y) {
    return ((x / kStripWidth) * kTileHeight + y) * kStripWidth + x % kStripWidth;
  }
};

struct SplatPainter {
  // The sum of a sampled splat's shape over an unbounded grid.
  float (*total)(const Splat&);
  void (*draw)(Tile&, const Splat* splats, std::span<const std::uint32_t> chosen, int channel);
};

// The same sum for a wide splat, as an integral.
double splatIntegral(const Splat& splat, bool slice);

// Every SIMD level gives the same bits.
const SplatPainter& chooseSplatPainter(const std::string& simd, bool slice);

}  // namespace halotree::cpu
