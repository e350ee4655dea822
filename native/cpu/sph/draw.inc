// Sampled splats, for vectors of kBlockLanes floats: blocks of kStripWidth by kBlockRows pixels.

constexpr int kBlockRows = kBlockLanes / kStripWidth;
typedef float Block __attribute__((vector_size(4 * kBlockLanes), may_alias));

HALOTREE_INLINE Block loadBlock(const float* from) {
  Block block;
  std::memcpy(&block, from, sizeof block);
  return block;
}

// As integers, which takes one short instruction; a negative float is a negative integer.
HALOTREE_INLINE Block positivePart(Block values) {
  using Bits = VectorOf<int, kBlockLanes>::Type;
  return Block(Bits(values) > 0 ? Bits(values) : Bits{});
}

// A splat's shape times its amplitude, as a function of u = 1 - (r / radius)^2 in the plane of the image.
template <bool Slice>
HALOTREE_INLINE Block shapeAt(Block u, float depth, float amplitude) {
  u = positivePart(u);
  if constexpr (Slice) {
    // The kernel is (1 - q)^4 (1 + 4q). Its first factor is rewritten so as not to cancel near the edge.
    Block q = 1 - u * (1 - depth * depth);
    for (int lane = 0; lane < kBlockLanes; ++lane) q[lane] = __builtin_sqrtf(q[lane]);
    const Block t = u / (1 + q);
    return (t * t) * (t * t) * (amplitude + 4 * amplitude * q);
  } else {
    const Quad c = amplitude * kProjected;
    const Block u2 = u * u, u4 = u2 * u2, u8 = u4 * u4;
    return u4 * (c[0] + c[1] * u2) + u8 * (c[2] + c[3] * u8);
  }
}

// ((centre of each lane's pixel - position) / radius)^2, for the block that starts at pixel `first`.
HALOTREE_INLINE Block squaredOffsets(const float* laneCentres, int first, float position,
                                     float inverseRadius) {
  const Block offsets = ((loadBlock(laneCentres) + float(first)) - position) * inverseRadius;
  return offsets * offsets;
}

template <bool Slice>
HALOTREE_INLINE float totalOf(const Footprint& footprint, float depth) {
  const float x = footprint.frame[0], y = footprint.frame[1], inverseX = footprint.frame[2],
              inverseY = footprint.frame[3];
  const int columns = footprint.pixels[2], rows = footprint.pixels[3];

  // Sixteen partial sums whatever the vector's width, so that every level rounds alike.
  constexpr int kParts = 16 / kBlockLanes;
  Block sums[kParts] = {};
  // More strips than this occur only on pixels that are far from square.
  constexpr int kMostKept = 8;
  Block across[kMostKept];
  const int strips = (columns + kStripWidth - 1) / kStripWidth, kept = std::min(strips, kMostKept);
  for (int strip = 0; strip < kept; ++strip)
    across[strip] = squaredOffsets(kLaneColumns, strip * kStripWidth, x, inverseX);
  for (int row = 0; row < rows; row += 4) {
    Block rests[kParts];
    for (int part = 0; part < kParts; ++part)
      rests[part] = 1 - squaredOffsets(kLaneRows, row + part * kBlockRows, y, inverseY);
    for (int strip = 0; strip < strips; ++strip) {
      const Block offsets =
          strip < kept ? across[strip] : squaredOffsets(kLaneColumns, strip * kStripWidth, x, inverseX);
      for (int part = 0; part < kParts; ++part) sums[part] += shapeAt<Slice>(rests[part] - offsets, depth, 1);
    }
  }
  Quad quads[4];
  std::memcpy(quads, sums, sizeof quads);
  const Quad sum = (quads[0] + quads[1]) + (quads[2] + quads[3]);
  return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

template <bool Slice>
void normalise(std::span<Splat* const> splats) {
  Footprint footprints[kMostSplatsAtOnce];
  std::uint8_t sizes[kMostSplatsAtOnce];
  std::uint16_t order[kMostSplatsAtOnce];
  for (std::size_t i = 0; i < splats.size(); ++i) {
    const Splat& splat = *splats[i];
    footprints[i] = Footprint(splat, floorToInt(splat.x - splat.radiusX + 0.5),
                              floorToInt(splat.y - splat.radiusY + 0.5), Quad{} + 1e6f);
    sizes[i] = footprints[i].size();
  }
  orderBySize(sizes, splats.size(), order);
  for (const std::uint16_t i : std::span(order, splats.size())) {
    const float total = totalOf<Slice>(footprints[i], splats[i]->depth);
    for (float& amplitude : splats[i]->amplitude) amplitude /= total;
  }
}

// Several strips side by side, so that their chains of products overlap and one loop serves them all.
template <bool Slice, int Strips>
HALOTREE_INLINE void drawStrips(Tile& tile, const Footprint& footprint, int firstColumn, float depth,
                                float amplitude) {
  const float x = footprint.frame[0], y = footprint.frame[1], inverseX = footprint.frame[2],
              inverseY = footprint.frame[3];
  const int firstRow = footprint.pixels[1] & -kBlockRows, endRow = footprint.pixels[3];
  Block across[Strips];
  for (int strip = 0; strip < Strips; ++strip)
    across[strip] = squaredOffsets(kLaneColumns, firstColumn + strip * kStripWidth, x, inverseX);
  Block* blocks = reinterpret_cast<Block*>(tile.pixels + Tile::place(firstColumn, firstRow));
  Block centres = loadBlock(kLaneRows) + float(firstRow);
  for (int row = firstRow; row < endRow; row += kBlockRows, centres += kBlockRows, ++blocks) {
    const Block up = (centres - y) * inverseY, rest = 1 - up * up;
    for (int strip = 0; strip < Strips; ++strip)
      blocks[strip * kTileHeight / kBlockRows] += shapeAt<Slice>(rest - across[strip], depth, amplitude);
  }
}

template <bool Slice>
HALOTREE_INLINE void drawSampled(Tile& tile, const Footprint& footprint, float depth, float amplitude) {
  for (int column = footprint.pixels[0] & -kStripWidth; column < footprint.pixels[2];
       column += 6 * kStripWidth) {
    switch ((footprint.pixels[2] - column + kStripWidth - 1) / kStripWidth) {
      case 1:
        return drawStrips<Slice, 1>(tile, footprint, column, depth, amplitude);
      case 2:
        return drawStrips<Slice, 2>(tile, footprint, column, depth, amplitude);
      case 3:
        return drawStrips<Slice, 3>(tile, footprint, column, depth, amplitude);
      case 4:
        return drawStrips<Slice, 4>(tile, footprint, column, depth, amplitude);
      case 5:
        return drawStrips<Slice, 5>(tile, footprint, column, depth, amplitude);
      default:
        drawStrips<Slice, 6>(tile, footprint, column, depth, amplitude);
    }
  }
}

template <bool Slice>
void draw(Tile& tile, std::span<const Splat* const> splats, int channel) {
  Footprint footprints[kMostSplatsAtOnce];
  std::uint8_t sizes[kMostSplatsAtOnce];
  std::uint16_t order[kMostSplatsAtOnce];
  for (std::size_t i = 0; i < splats.size(); ++i) {
    __builtin_prefetch(splats[std::min(i + 32, splats.size() - 1)]);
    footprints[i] =
        Footprint(*splats[i], tile.left, tile.bottom, Quad{kTileWidth, kTileHeight, kTileWidth, kTileHeight});
    sizes[i] = std::max<std::uint8_t>(footprints[i].size(), kUnsampled * !splats[i]->isSampled());
  }
  orderBySize(sizes, splats.size(), order);
  for (const std::uint16_t i : std::span(order, splats.size())) {
    const Splat& splat = *splats[i];
    if (sizes[i] == kUnsampled) {
      drawIntegrated(tile, splat, splat.amplitude[channel]);
    } else {
      drawSampled<Slice>(tile, footprints[i], splat.depth, splat.amplitude[channel]);
    }
  }
}

void flush(Tile& tile, double scale, double* __restrict sums) {
  for (float& pixel : tile.pixels) {
    *sums++ += scale * pixel;
    pixel = 0;
  }
}

constexpr SplatPainter kPainters[2] = {{normalise<false>, draw<false>, flush},
                                       {normalise<true>, draw<true>, flush}};
