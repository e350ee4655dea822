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
  for (int row = 0; row < rows; row += 4) {
    for (int part = 0; part < kParts; ++part) {
      const Block rest = 1 - squaredOffsets(kLaneRows, row + part * kBlockRows, y, inverseY);
      for (int column = 0; column < columns; column += kStripWidth) {
        sums[part] += shapeAt<Slice>(rest - squaredOffsets(kLaneColumns, column, x, inverseX), depth, 1);
      }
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

template <bool Slice>
HALOTREE_INLINE void drawSampled(Tile& tile, const Footprint& footprint, float depth, float amplitude) {
  const float x = footprint.frame[0], y = footprint.frame[1], inverseX = footprint.frame[2],
              inverseY = footprint.frame[3];
  const int firstColumn = footprint.pixels[0] & -kStripWidth, endColumn = footprint.pixels[2];
  const int firstRow = footprint.pixels[1] & -kBlockRows;
  const int blocks = unsigned(footprint.pixels[3] - firstRow + kBlockRows - 1) / kBlockRows;

  const auto stripAt = [&](int at) {
    return reinterpret_cast<Block*>(tile.pixels + Tile::place(at, firstRow));
  };
  Block rests[kTileHeight / kBlockRows];
  for (int block = 0; block < blocks; ++block) {
    rests[block] = 1 - squaredOffsets(kLaneRows, firstRow + block * kBlockRows, y, inverseY);
  }
  // Two strips at a time, whose chains of products overlap.
  int column = firstColumn;
  for (; column + kStripWidth < endColumn; column += 2 * kStripWidth) {
    const Block left = squaredOffsets(kLaneColumns, column, x, inverseX),
                right = squaredOffsets(kLaneColumns, column + kStripWidth, x, inverseX);
    Block* strip = stripAt(column);
    for (int block = 0; block < blocks; ++block) {
      const Block a = shapeAt<Slice>(rests[block] - left, depth, amplitude),
                  b = shapeAt<Slice>(rests[block] - right, depth, amplitude);
      strip[block] += a;
      strip[block + kTileHeight / kBlockRows] += b;
    }
  }
  if (column < endColumn) {
    const Block across = squaredOffsets(kLaneColumns, column, x, inverseX);
    Block* strip = stripAt(column);
    for (int block = 0; block < blocks; ++block)
      strip[block] += shapeAt<Slice>(rests[block] - across, depth, amplitude);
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
