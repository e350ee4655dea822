#include "cpu/sph/tile.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>

#include "cpu/simd/prelude.hpp"

namespace halotree::cpu {
namespace {

// The Wendland C2 kernel integrated along the line of sight, as coefficients of u^4, u^6, u^8 and u^16 with
// u = 1 - q^2. A minimax fit, which needs no square root: within 0.2% of the peak, and of unit integral.
constexpr Quad kProjected = {0.44073377f, 1.59225641f, -0.16628292f, 0.35995480f};

constexpr float kLaneColumns[16] = {.5, 1.5, 2.5, 3.5, .5, 1.5, 2.5, 3.5,
                                    .5, 1.5, 2.5, 3.5, .5, 1.5, 2.5, 3.5};
constexpr float kLaneRows[16] = {.5, .5, .5, .5, 1.5, 1.5, 1.5, 1.5, 2.5, 2.5, 2.5, 2.5, 3.5, 3.5, 3.5, 3.5};

HALOTREE_INLINE int floorToInt(double x) { return int(x) - (x < int(x)); }

// One value for each splat of a call, and for a last vector. That also keeps several out of one cache set.
template <class T>
struct alignas(64) PerSplat : std::array<T, kMostSplatsAtOnce + 16> {};

// Splats on a patch of pixels, from whose corner they are measured.
struct Shapes {
  PerSplat<float> x, y, radiusX, radiusY, depth;

  template <bool Slice>
  HALOTREE_INLINE void set(std::size_t i, const Splat& splat, int left, int bottom) {
    x[i] = float(splat.x - left), y[i] = float(splat.y - bottom);
    radiusX[i] = splat.radiusX, radiusY[i] = splat.radiusY;
    if constexpr (Slice) depth[i] = splat.depth;
  }

  // Fills the vector after the last splat.
  HALOTREE_INLINE void pad(std::size_t count) {
    for (PerSplat<float>* values : {&x, &y, &radiusX, &radiusY, &depth})
      std::fill_n(&(*values)[count], 16, 1.0f);
  }
};

// The first column and row of a tile whose centres a splat may cover, and the ends of both.
struct PixelBounds {
  std::uint8_t left, bottom, right, top;
};
static_assert(kTileWidth < 256 && kTileHeight < 256 && std::endian::native == std::endian::little);

constexpr int kUnsampled = 100;

// In particle order, mispredicted loops would cost as much as the drawing. The sort is stable.
// Returns how many are smaller than kUnsampled.
HALOTREE_INLINE std::size_t orderBySize(const int* sizes, std::size_t count, std::uint16_t* order) {
  std::uint16_t starts[kUnsampled + 1] = {}, places[kMostSplatsAtOnce];
  for (std::size_t i = 0; i < count; ++i) places[i] = starts[sizes[i]]++;
  std::exclusive_scan(starts, std::end(starts), starts, std::uint16_t{0});
  for (std::size_t i = 0; i < count; ++i) order[starts[sizes[i]] + places[i]] = std::uint16_t(i);
  return starts[kUnsampled];
}

// The share of the kernel's mass along one axis that lies below each offset from its centre.
HALOTREE_INLINE Quad massBelow(Quad offsets, float radius) {
  const Quad t = offsets / radius;
  Quad s = 1 - (t > 0 ? t : -t);
  s = s > 0 ? s : Quad{};
  const Quad tail = (s * s * s) * (s * s * s) * (3.5f + s * (1.5f * s - 4.5f));
  return t > 0 ? 1 - tail : tail;
}

// Its share in each of four pixels, from the one that starts at `offset`.
HALOTREE_INLINE Quad pixelShares(double offset, float radius) {
  const Quad below = massBelow(Quad{1, 2, 3, 4} + float(offset), radius);
  const float before = offset > -radius ? massBelow(Quad{} + float(offset), radius)[0] : 0;
  return below - Quad{before, below[0], below[1], below[2]};
}

// Four by four pixels, as the product of the shares along each axis.
HALOTREE_INLINE void drawPatch(Tile& tile, const Splat& splat, float amplitude, int left, int bottom) {
  const Quad across = amplitude * pixelShares(left - splat.x, splat.radiusX);
  const Quad up = pixelShares(bottom - splat.y, splat.radiusY);
  const int x = left - tile.left, y = bottom - tile.bottom;
  if (x >= 0 && y >= 0 && x + 4 <= kTileWidth && y + 4 <= kTileHeight) {
    for (int i = 0; i < 4; ++i) {
      float* column = tile.pixels + Tile::place(x + i, y);
      for (int j = 0; j < 4; ++j) column[j * kStripWidth] += across[i] * up[j];
    }
    return;
  }
  for (int i = std::max(0, -x); i < std::min(4, kTileWidth - x); ++i) {
    for (int j = std::max(0, -y); j < std::min(4, kTileHeight - y); ++j) {
      tile.pixels[Tile::place(x + i, y + j)] += across[i] * up[j];
    }
  }
}

// One patch, unless the pixels are far from square.
HALOTREE_INLINE void drawIntegrated(Tile& tile, const Splat& splat, float amplitude) {
  for (int left = floorToInt(splat.x - splat.radiusX); left < splat.x + splat.radiusX; left += 4) {
    for (int bottom = floorToInt(splat.y - splat.radiusY); bottom < splat.y + splat.radiusY; bottom += 4)
      drawPatch(tile, splat, amplitude, left, bottom);
  }
}

namespace portable {
constexpr int kBlockLanes = 4;
#include "cpu/sph/draw.inc"
}  // namespace portable

#ifdef __x86_64__
HALOTREE_BEGIN_TARGET("avx2")
namespace avx2 {
constexpr int kBlockLanes = 8;
#include "cpu/sph/draw.inc"
}  // namespace avx2
HALOTREE_END_TARGET

HALOTREE_BEGIN_TARGET("avx512f,avx512vl,avx512dq")
namespace avx512 {
constexpr int kBlockLanes = 16;
#include "cpu/sph/draw.inc"
}  // namespace avx512
HALOTREE_END_TARGET
#endif

}  // namespace

const SplatPainter& chooseSplatPainter(const std::string& simd, bool slice) {
  [[maybe_unused]] const SimdLevel* level = &chooseSimdLevel(simd);
#ifdef __x86_64__
  if (level == &kAvx512) return avx512::kPainters[slice];
  if (level == &kAvx2) return avx2::kPainters[slice];
#endif
  return portable::kPainters[slice];
}

}  // namespace halotree::cpu
