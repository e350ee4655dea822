#include "cpu/sph_tile.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numbers>

#include "cpu/simd/prelude.hpp"

namespace halotree::cpu {
namespace {

using Quad = VectorOf<float, 4>::Type;

// The Wendland C2 kernel integrated along the line of sight, as coefficients of u^4, u^6, u^8 and u^16 with
// u = 1 - q^2. A minimax fit, which needs no square root: within 0.2% of the peak, and of unit integral.
constexpr Quad kProjected = {0.44073377f, 1.59225641f, -0.16628292f, 0.35995480f};

constexpr float kLaneColumns[16] = {.5, 1.5, 2.5, 3.5, .5, 1.5, 2.5, 3.5,
                                    .5, 1.5, 2.5, 3.5, .5, 1.5, 2.5, 3.5};
constexpr float kLaneRows[16] = {.5, .5, .5, .5, 1.5, 1.5, 1.5, 1.5, 2.5, 2.5, 2.5, 2.5, 3.5, 3.5, 3.5, 3.5};

struct PixelSpan {
  int begin, end;
};

HALOTREE_INLINE int floorToInt(double x) { return int(x) - (x < int(x)); }

// With a margin, so that rounding never leaves out a pixel that a wider vector would have drawn.
HALOTREE_INLINE PixelSpan centresWithin(float position, float radius, int limit) {
  const float reach = radius * 1.0001f + 0.001f;
  const auto pixel = [limit](float x) { return int(std::min(std::max(x + 0.5f, 0.0f), float(limit))); };
  return {pixel(position - reach), pixel(position + reach)};
}

// The share of the kernel's mass in each of four pixels along one axis, from the one that starts at `offset`.
HALOTREE_INLINE Quad pixelShares(double offset, float radius) {
  const Quad t = (Quad{1, 2, 3, 4} + float(offset)) / radius;
  Quad s = 1 - (t > 0 ? t : -t);
  s = s > 0 ? s : Quad{};
  const Quad tail = (s * s * s) * (s * s * s) * (3.5f + s * (1.5f * s - 4.5f));
  const Quad below = t > 0 ? 1 - tail : tail;
  return below - Quad{0, below[0], below[1], below[2]};
}

HALOTREE_INLINE void drawIntegrated(Tile& tile, const Splat& splat, float amplitude) {
  const int left = floorToInt(splat.x - splat.radiusX), bottom = floorToInt(splat.y - splat.radiusY);
  const Quad across = amplitude * pixelShares(left - splat.x, splat.radiusX);
  const Quad up = pixelShares(bottom - splat.y, splat.radiusY);
  const int x = left - tile.left, y = bottom - tile.bottom;
  for (int i = std::max(0, -x); i < std::min(4, kTileWidth - x); ++i) {
    for (int j = std::max(0, -y); j < std::min(4, kTileHeight - y); ++j) {
      tile.pixels[Tile::place(x + i, y + j)] += across[i] * up[j];
    }
  }
}

namespace portable {
constexpr int kBlockLanes = 4;
#include "cpu/simd/sph.inc"
}  // namespace portable

#ifdef __x86_64__
HALOTREE_BEGIN_TARGET("avx2")
namespace avx2 {
constexpr int kBlockLanes = 8;
#include "cpu/simd/sph.inc"
}  // namespace avx2
HALOTREE_END_TARGET

HALOTREE_BEGIN_TARGET("avx512f,avx512vl,avx512dq")
namespace avx512 {
constexpr int kBlockLanes = 16;
#include "cpu/simd/sph.inc"
}  // namespace avx512
HALOTREE_END_TARGET
#endif

}  // namespace

double splatIntegral(const Splat& splat, bool slice) {
  const double area = double(splat.radiusX) * splat.radiusY, z = splat.depth;
  return slice ? area * std::numbers::pi / 7 * (1 + z * (5 + 8 * z)) / std::pow(1 + z, 5) : area;
}

const SplatPainter& chooseSplatPainter(const std::string& simd, bool slice) {
  [[maybe_unused]] const SimdLevel* level = &chooseSimdLevel(simd);
#ifdef __x86_64__
  if (level == &kAvx512) return avx512::kPainters[slice];
  if (level == &kAvx2) return avx2::kPainters[slice];
#endif
  return portable::kPainters[slice];
}

}  // namespace halotree::cpu
