#include "cpu/sph/batch.hpp"

#include <numeric>

namespace halotree::cpu {
namespace {

constexpr std::size_t kManyMembers = 1 << 20;

struct TileEntry {
  std::uint32_t tile;
  std::uint32_t splat;
};

struct TileRange {
  int first, lastColumn, lastRow;

  TileRange(const Splat& splat, const ImageLevel& level) {
    const float x = float(splat.x), y = float(splat.y);
    const Quad radii{splat.radiusX, splat.radiusY, splat.radiusX, splat.radiusY};
    const auto last =
        __builtin_convertvector(IntQuad{level.width, level.height, level.width, level.height} - 1, Quad);
    // With a margin for the rounding of a float.
    Quad edges = Quad{x, y, x, y} + (radii * 1.0001f + 0.01f) * Quad{-1, -1, 1, 1};
    edges = edges > 0 ? edges : Quad{};
    const IntQuad tiles = __builtin_convertvector(
        (edges < last ? edges : last) / Quad{kTileWidth, kTileHeight, kTileWidth, kTileHeight}, IntQuad);
    first = level.firstTile + tiles[1] * level.tilesAcross() + tiles[0];
    lastColumn = tiles[2] - tiles[0];
    lastRow = tiles[3] - tiles[1];
  }
};

}  // namespace

void SplatBatch::listByTile(const std::vector<ImageLevel>& levels) {
  Buffer<TileEntry> entries(splats.size() * 3 / 2);
  std::size_t count = 0;
  for (std::uint32_t index = 0; index < splats.size(); ++index) {
    const ImageLevel& level = levels[splats[index].level];
    const TileRange tiles(splats[index], level);
    const int first = tiles.first, lastColumn = tiles.lastColumn, lastRow = tiles.lastRow;
    const int stride = level.tilesAcross();
    if (const std::size_t needed = count + (lastColumn + 1) * (lastRow + 1) + 4; needed > entries.size()) {
      Buffer<TileEntry> more(2 * needed);
      std::copy_n(entries.data(), count, more.data());
      entries = std::move(more);
    }
    const auto list = [&](int column, int row) {
      entries[count] = {std::uint32_t(first + row * stride + column), index};
    };
    if ((lastColumn | lastRow) > 1) {
      for (int row = 0; row <= lastRow; ++row) {
        for (int column = 0; column <= lastColumn; ++column) list(column, row), ++count;
      }
      continue;
    }
    // The usual case, without branches that would be coin tosses.
    list(0, 0), ++count;
    list(1, 0), count += lastColumn;
    list(0, 1), count += lastRow;
    list(1, 1), count += lastColumn & lastRow;
  }

  // Counts are kept two places on: after the prefix sum and the filling, each start is in its place.
  const std::span<const TileEntry> all(entries.data(), count);
  tileStarts_.assign(levels.back().endTile() + 2, 0);
  for (const TileEntry entry : all) ++tileStarts_[entry.tile + 2];
  std::partial_sum(tileStarts_.begin(), tileStarts_.end(), tileStarts_.begin());
  if (count > kManyMembers) requireMemory(4.0 * double(count));
  members_.resize(count);
  for (const TileEntry entry : all) members_[tileStarts_[entry.tile + 1]++] = entry.splat;
}

}  // namespace halotree::cpu
