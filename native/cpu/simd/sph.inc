// Sampled splats, for vectors of kBlockLanes floats: blocks of kStripWidth by kBlockRows pixels.

constexpr int kBlockRows = kBlockLanes / kStripWidth;
typedef float Block __attribute__((vector_size(4 * kBlockLanes), may_alias));

HALOTREE_INLINE Block loadBlock(const float* from) {
  Block block;
  std::memcpy(&block, from, sizeof block);
  return block;
}

// A splat's shape times its amplitude, as a function of u = 1 - (r / radius)^2 in the plane of the image.
template <bool Slice>
HALOTREE_INLINE Block shapeAt(Block u, float depth, float amplitude) {
  u = u > 0 ? u : Block{};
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
float total(const Splat& splat) {
  const int left = floorToInt(splat.x - splat.radiusX + 0.5),
            bottom = floorToInt(splat.y - splat.radiusY + 0.5);
  const float x = float(splat.x - left), y = float(splat.y - bottom);
  const float inverseX = 1 / splat.radiusX, inverseY = 1 / splat.radiusY;
  const int columns = int(x + splat.radiusX + 0.5f), rows = int(y + splat.radiusY + 0.5f);

  // Sixteen partial sums whatever the vector's width, so that every level rounds alike.
  constexpr int kParts = 16 / kBlockLanes;
  Block sums[kParts] = {};
  for (int row = 0; row < rows; row += 4) {
    for (int part = 0; part < kParts; ++part) {
      const Block rest = 1 - squaredOffsets(kLaneRows, row + part * kBlockRows, y, inverseY);
      for (int column = 0; column < columns; column += kStripWidth) {
        sums[part] +=
            shapeAt<Slice>(rest - squaredOffsets(kLaneColumns, column, x, inverseX), splat.depth, 1);
      }
    }
  }
  Quad quads[4];
  std::memcpy(quads, sums, sizeof quads);
  const Quad sum = (quads[0] + quads[1]) + (quads[2] + quads[3]);
  return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

template <bool Slice>
HALOTREE_INLINE void drawSampled(Tile& tile, const Splat& splat, float amplitude) {
  const float x = float(splat.x - tile.left), y = float(splat.y - tile.bottom), depth = splat.depth;
  const float inverseX = 1 / splat.radiusX, inverseY = 1 / splat.radiusY;
  const PixelSpan columns = centresWithin(x, splat.radiusX, kTileWidth);
  const PixelSpan rows = centresWithin(y, splat.radiusY, kTileHeight);
  const int firstRow = rows.begin / kBlockRows * kBlockRows;
  const int blocks = (rows.end - firstRow + kBlockRows - 1) / kBlockRows;

  Block rests[kTileHeight / kBlockRows];
  for (int block = 0; block < blocks; ++block) {
    rests[block] = 1 - squaredOffsets(kLaneRows, firstRow + block * kBlockRows, y, inverseY);
  }
  for (int column = columns.begin / kStripWidth * kStripWidth; column < columns.end; column += kStripWidth) {
    const Block across = squaredOffsets(kLaneColumns, column, x, inverseX);
    Block* strip = reinterpret_cast<Block*>(tile.pixels + Tile::place(column, firstRow));
    for (int block = 0; block < blocks; ++block) {
      strip[block] += shapeAt<Slice>(rests[block] - across, depth, amplitude);
    }
  }
}

template <bool Slice>
void draw(Tile& tile, const Splat* splats, std::span<const std::uint32_t> chosen, int channel) {
  for (const std::uint32_t index : chosen) {
    const Splat& splat = splats[index];
    if (splat.isSampled()) {
      drawSampled<Slice>(tile, splat, splat.amplitude[channel]);
    } else {
      drawIntegrated(tile, splat, splat.amplitude[channel]);
    }
  }
}

constexpr SplatPainter kPainters[2] = {{total<false>, draw<false>}, {total<true>, draw<true>}};
