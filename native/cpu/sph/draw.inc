// Sampled splats, for vectors of kBlockLanes floats: blocks of kStripWidth by kBlockRows pixels.

constexpr int kBlockRows = kBlockLanes / kStripWidth;
typedef float Block __attribute__((vector_size(4 * kBlockLanes), may_alias));
typedef int IntBlock __attribute__((vector_size(4 * kBlockLanes), may_alias));

HALOTREE_INLINE Block loadBlock(const float* from) {
  Block block;
  std::memcpy(&block, from, sizeof block);
  return block;
}

template <class Lanes>
HALOTREE_INLINE void storeBlock(void* to, Lanes values) {
  std::memcpy(to, &values, sizeof values);
}

// As integers, which takes one short instruction; a negative float is a negative integer.
HALOTREE_INLINE Block positivePart(Block values) {
  return Block(IntBlock(values) > 0 ? IntBlock(values) : IntBlock{});
}

// A splat's shape times its amplitude, as a function of u = 1 - (r / radius)^2 in the plane of the image.
template <bool Slice, class Depth>
HALOTREE_INLINE Block shapeAt(Block u, Depth depth, float amplitude) {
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

// ((centre of a pixel - position) / radius)^2.
template <class Centre, class Value>
HALOTREE_INLINE Block squaredOffsets(Centre centre, Value position, Value inverseRadius) {
  const Block offsets = (centre - position) * inverseRadius;
  return offsets * offsets;
}

// The first pixel along an axis whose centre each splat may cover, or with a `side` of 1 the end of those.
HALOTREE_INLINE IntBlock edgeOf(Block position, Block radius, float side, float limit) {
  // With a margin, so that rounding never leaves out a pixel that a wider vector would have drawn.
  const Block edge = positivePart(position + (radius * 1.0001f + 0.001f) * side + 0.5f);
  return __builtin_convertvector(edge < limit ? edge : limit, IntBlock);
}

HALOTREE_INLINE IntBlock atMost(IntBlock values, int most) { return values < most ? values : most; }

// The sum of a splat's shape in each lane, over its first columns and rows. The pixels go into sixteen
// partial sums by their place in a block of 4 by 4.
template <bool Slice>
HALOTREE_INLINE Block totalsOf(Block x, Block y, Block inverseX, Block inverseY, Block depth, int columns,
                               int rows) {
  // More columns than this occur only on pixels that are far from square.
  constexpr int kMostKept = 28;
  Block across[kMostKept], sums[4][4] = {};
  const int kept = std::min(columns, kMostKept);
  for (int column = 0; column < kept; ++column)
    across[column] = squaredOffsets(float(column) + 0.5f, x, inverseX);
  for (int row = 0; row < rows; ++row) {
    const Block rest = 1 - squaredOffsets(float(row) + 0.5f, y, inverseY);
    Block* const sum = sums[row & 3];
    for (int column = 0; column < kept; ++column)
      sum[column & 3] += shapeAt<Slice>(rest - across[column], depth, 1);
    for (int column = kept; column < columns; ++column)
      sum[column & 3] += shapeAt<Slice>(rest - squaredOffsets(float(column) + 0.5f, x, inverseX), depth, 1);
  }
  Block sum[4];
  for (int i = 0; i < 4; ++i) sum[i] = (sums[0][i] + sums[1][i]) + (sums[2][i] + sums[3][i]);
  return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

// Most of these splats are smaller than a few blocks, so each takes one lane, beside others of its size.
template <bool Slice>
void normalise(std::span<Splat* const> splats) {
  const std::size_t count = splats.size();
  PerSplat<int> sizes;
  std::uint16_t order[kMostSplatsAtOnce];
  for (std::size_t i = 0; i < count; ++i)
    sizes[i] = int(std::min(4 * std::max(splats[i]->radiusX, splats[i]->radiusY), float(kUnsampled)));
  orderBySize(sizes.data(), count, order);
  Shapes shapes;
  for (std::size_t i = 0; i < count; ++i) {
    const Splat& splat = *splats[order[i]];
    shapes.set<Slice>(i, splat, floorToInt(splat.x - splat.radiusX + 0.5),
                      floorToInt(splat.y - splat.radiusY + 0.5));
  }
  shapes.pad(count);
  PerSplat<float> totals;
  for (std::size_t i = 0; i < count; i += kBlockLanes) {
    const Block x = loadBlock(&shapes.x[i]), y = loadBlock(&shapes.y[i]);
    const Block radiusX = loadBlock(&shapes.radiusX[i]), radiusY = loadBlock(&shapes.radiusY[i]);
    const IntBlock right = edgeOf(x, radiusX, 1, 1e6f), top = edgeOf(y, radiusY, 1, 1e6f);
    int columns = 0, rows = 0;
    for (int lane = 0; lane < kBlockLanes; ++lane)
      columns = std::max(columns, int(right[lane])), rows = std::max(rows, int(top[lane]));
    const Block depth = Slice ? loadBlock(&shapes.depth[i]) : Block{};
    storeBlock(&totals[i], totalsOf<Slice>(x, y, 1 / radiusX, 1 / radiusY, depth, columns, rows));
  }
  for (std::size_t i = 0; i < count; ++i) {
    for (float& amplitude : splats[order[i]]->amplitude) amplitude /= totals[i];
  }
}

// A splat on a tile.
struct Footprint {
  float x, y, inverseX, inverseY, depth, amplitude;
  PixelBounds pixels;
};

// Several strips side by side, so that their chains of products overlap and one loop serves them all.
template <bool Slice, int Strips>
HALOTREE_INLINE void drawStrips(Tile& tile, const Footprint& splat, int firstColumn) {
  const int firstRow = splat.pixels.bottom & -kBlockRows, endRow = splat.pixels.top;
  const Block columns = loadBlock(kLaneColumns) + float(firstColumn);
  Block across[Strips];
  for (int strip = 0; strip < Strips; ++strip)
    across[strip] =
        squaredOffsets(strip > 0 ? columns + float(strip * kStripWidth) : columns, splat.x, splat.inverseX);
  Block* blocks = reinterpret_cast<Block*>(tile.pixels + Tile::place(firstColumn, firstRow));
  Block centres = loadBlock(kLaneRows) + float(firstRow);
  for (int row = firstRow; row < endRow; row += kBlockRows, centres += kBlockRows, ++blocks) {
    const Block rest = 1 - squaredOffsets(centres, splat.y, splat.inverseY);
    for (int strip = 0; strip < Strips; ++strip)
      blocks[strip * kTileHeight / kBlockRows] +=
          shapeAt<Slice>(rest - across[strip], splat.depth, splat.amplitude);
  }
}

template <bool Slice>
HALOTREE_INLINE void drawSampled(Tile& tile, const Footprint& splat) {
  for (int column = splat.pixels.left & -kStripWidth; column < splat.pixels.right;
       column += 6 * kStripWidth) {
    switch ((splat.pixels.right - column + kStripWidth - 1) / kStripWidth) {
      case 1:
        return drawStrips<Slice, 1>(tile, splat, column);
      case 2:
        return drawStrips<Slice, 2>(tile, splat, column);
      case 3:
        return drawStrips<Slice, 3>(tile, splat, column);
      case 4:
        return drawStrips<Slice, 4>(tile, splat, column);
      case 5:
        return drawStrips<Slice, 5>(tile, splat, column);
      default:
        drawStrips<Slice, 6>(tile, splat, column);
    }
  }
}

// Gives each shape its pixels and its size, and inverts its radii. Splats of one size take the same branches,
// at every SIMD level that has blocks of 4 by 4.
HALOTREE_INLINE void placeOnTile(Shapes& shapes, std::size_t count, PixelBounds* pixels, int* sizes) {
  shapes.pad(count);
  for (std::size_t i = 0; i < count; i += kBlockLanes) {
    const Block x = loadBlock(&shapes.x[i]), y = loadBlock(&shapes.y[i]);
    const Block radiusX = loadBlock(&shapes.radiusX[i]), radiusY = loadBlock(&shapes.radiusY[i]);
    const IntBlock left = edgeOf(x, radiusX, -1, kTileWidth), right = edgeOf(x, radiusX, 1, kTileWidth);
    const IntBlock bottom = edgeOf(y, radiusY, -1, kTileHeight), top = edgeOf(y, radiusY, 1, kTileHeight);
    storeBlock(&pixels[i], left | bottom << 8 | right << 16 | top << 24);
    const IntBlock size =
        atMost(((right + 3) >> 2) - (left >> 2), 9) * 10 + atMost(((top + 3) >> 2) - (bottom >> 2), 9);
    storeBlock(&sizes[i], (radiusX < radiusY ? radiusX : radiusY) >= kLeastSampledRadius ? size : kUnsampled);
    storeBlock(&shapes.radiusX[i], 1 / radiusX);
    storeBlock(&shapes.radiusY[i], 1 / radiusY);
  }
}

template <bool Slice>
void draw(Tile& tile, SplatList splats, SplatList next, int channel) {
  const std::size_t count = splats.size();
  Shapes shapes;
  PerSplat<float> amplitudes;
  for (std::size_t i = 0; i < count; ++i) {
    __builtin_prefetch(splats[std::min(i + 32, count - 1)]);
    shapes.set<Slice>(i, *splats[i], tile.left, tile.bottom);
    amplitudes[i] = splats[i]->amplitude[channel];
  }
  PerSplat<PixelBounds> pixels;
  PerSplat<int> sizes;
  placeOnTile(shapes, count, pixels.data(), sizes.data());
  std::uint16_t order[kMostSplatsAtOnce];
  const std::size_t sampled = orderBySize(sizes.data(), count, order);
  const auto fetch = [next](std::size_t place) {
    constexpr int kSecondLevel = 2;
    if (place >= next.size()) return;
    __builtin_prefetch(&next[place]->x, 0, kSecondLevel);
    __builtin_prefetch(&next[place]->amplitude[1], 0, kSecondLevel);
  };
  for (std::size_t place = 0; place < sampled; ++place) {
    const std::size_t i = order[place];
    fetch(place);
    drawSampled<Slice>(tile, {shapes.x[i], shapes.y[i], shapes.radiusX[i], shapes.radiusY[i],
                              Slice ? shapes.depth[i] : 0, amplitudes[i], pixels[i]});
  }
  for (std::size_t place = sampled; place < count; ++place) {
    fetch(place);
    drawIntegrated(tile, *splats[order[place]], amplitudes[order[place]]);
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
