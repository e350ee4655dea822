// Drawing splats on one tile of an image. Lengths are in pixels, and pixel i covers [i, i + 1).
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>

#include "cpu/sph/request.hpp"

namespace halotree::cpu {

typedef float Quad __attribute__((vector_size(16)));
typedef int IntQuad __attribute__((vector_size(16)));

// A tile fits the L1 cache. It is stored in strips four pixels wide, so that a vector is a compact block
// of pixels and few lanes fall outside a small kernel.
inline constexpr int kTileWidth = 128;
inline constexpr int kTileHeight = 64;
inline constexpr int kStripWidth = 4;

// Splats narrower than this on either axis are integrated over each pixel. Wider ones are sampled at pixel
// centres.
inline constexpr float kLeastSampledRadius = 1.5f;

struct Splat {
  double x, y;
  float radiusX, radiusY;
  float depth;  // In a slice, the particle's distance from the plane over its support radius.
  float amplitude[kMostSphChannels];
  int level;  // Its lengths are in the cells of this level of the image.

  bool isSampled() const { return std::min(radiusX, radiusY) >= kLeastSampledRadius; }
};

struct Tile {
  int left, bottom;
  alignas(64) float pixels[kTileWidth * kTileHeight];

  static constexpr int place(int x, int y) {
    return int((unsigned(x) / kStripWidth * kTileHeight + y) * kStripWidth + unsigned(x) % kStripWidth);
  }
};

inline constexpr std::size_t kMostSplatsAtOnce = 1024;

using SplatList = std::span<const Splat* const>;

// Each takes kMostSplatsAtOnce at most.
struct SplatPainter {
  // Divides the amplitudes of sampled splats by the sums of their shapes over an unbounded grid.
  void (*normalise)(std::span<Splat* const> splats);
  // Meanwhile it fetches the `next` splats into the cache.
  void (*draw)(Tile&, SplatList splats, SplatList next, int channel);
  // Moves the pixels, times `scale`, into `sums`.
  void (*flush)(Tile&, double scale, double* sums);
};

// Every SIMD level gives the same bits.
const SplatPainter& chooseSplatPainter(const std::string& simd, bool slice);

}  // namespace halotree::cpu
