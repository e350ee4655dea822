#include "cpu/sph/batch.hpp"

#include <numeric>

namespace halotree::cpu {
namespace {

constexpr std::size_t kManyMembers = 1 << 20;

// The tiles under a splat: `first`, and so many more across and up. The next row is `stride` tiles on.
struct TileRange {
  int first;
  std::uint8_t moreColumns, moreRows;
  std::uint16_t stride;

  template <class Visit>
  void forEach(Visit visit) const {
    if ((moreColumns | moreRows) == 0) return visit(first);
    for (int row = 0; row <= moreRows; ++row) {
      for (int column = 0; column <= moreColumns; ++column) visit(first + row * stride + column);
    }
  }
};

static_assert(kMostPixelsAcross / std::min(kTileWidth, kTileHeight) <= 256);

// The tiles of one level.
struct TileGrid {
  Quad lastCells;
  int first, across;

  explicit TileGrid(const ImageLevel& level)
      : lastCells(
            __builtin_convertvector(IntQuad{level.width, level.height, level.width, level.height} - 1, Quad)),
        first(level.firstTile),
        across(level.tilesAcross()) {}

  TileRange tilesUnder(const Splat& splat) const {
    const float x = float(splat.x), y = float(splat.y);
    const Quad radii{splat.radiusX, splat.radiusY, splat.radiusX, splat.radiusY};
    // With a margin for the rounding of a float.
    Quad edges = Quad{x, y, x, y} + (radii * 1.0001f + 0.01f) * Quad{-1, -1, 1, 1};
    edges = edges > 0 ? edges : Quad{};
    const IntQuad tiles = __builtin_convertvector(
        (edges < lastCells ? edges : lastCells) / Quad{kTileWidth, kTileHeight, kTileWidth, kTileHeight},
        IntQuad);
    return {first + tiles[1] * across + tiles[0], std::uint8_t(tiles[2] - tiles[0]),
            std::uint8_t(tiles[3] - tiles[1]), std::uint16_t(across)};
  }
};

}  // namespace

void SplatBatch::listByTile(const std::vector<ImageLevel>& levels) {
  const std::vector<TileGrid> grids(levels.begin(), levels.end());
  const std::span<const Splat> all = splats.all();
  Buffer<TileRange> ranges(all.size());
  for (std::size_t index = 0; index < all.size(); ++index) {
    ranges[index] = grids[all[index].level].tilesUnder(all[index]);
  }

  // Counts are kept two places on: after the prefix sum and the filling, each start is in its place.
  tileStarts_.assign(levels.back().endTile() + 2, 0);
  std::size_t* const starts = tileStarts_.data();
  for (const TileRange range : ranges) range.forEach([=](int tile) { ++starts[tile + 2]; });
  std::partial_sum(tileStarts_.begin(), tileStarts_.end(), tileStarts_.begin());
  const std::size_t count = tileStarts_.back();
  if (count > kManyMembers) requireMemory(4.0 * double(count));
  members_.resize(count);
  std::uint32_t* const members = members_.data();
  for (std::uint32_t index = 0; index < ranges.size(); ++index)
    ranges[index].forEach([=](int tile) { members[starts[tile + 1]++] = index; });
}

}  // namespace halotree::cpu
