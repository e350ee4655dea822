#include "cpu/sph/canvas.hpp"

#include <algorithm>
#include <utility>

#include "common/parallel.hpp"
#include "common/prefaulted_buffer.hpp"
#include "cpu/sph/splats.hpp"

namespace halotree::cpu {
namespace {

constexpr std::size_t kBatchParticles = 8192;
// Particles near the edge of a periodic box have several splats.
constexpr std::size_t kBatchRoom = kBatchParticles * 9 / 8;
constexpr std::size_t kTilePixels = kTileWidth * kTileHeight;

// The tiles that have splats, the busiest first so that no thread is left with one at the end.
std::vector<std::size_t> tilesByLoad(std::span<const SplatBatch> batches, std::size_t tiles) {
  std::vector<std::size_t> loads(tiles), order;
  for (std::size_t tile = 0; tile < tiles; ++tile) {
    for (const SplatBatch& batch : batches) loads[tile] += batch.on(tile).size();
    if (loads[tile] > 0) order.push_back(tile);
  }
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return loads[a] > loads[b]; });
  return order;
}

// The splats on one tile, in particle order.
class TileSplats {
 public:
  TileSplats(std::span<const SplatBatch> batches, std::size_t tile) : batches_(batches), tile_(tile) {}

  // The next of them, as many as there is room for.
  SplatList take(std::span<const Splat*> room) {
    std::size_t count = 0;
    while (count < room.size() && !batches_.empty()) {
      const auto members = batches_[0].on(tile_).subspan(taken_);
      const std::size_t more = std::min(members.size(), room.size() - count);
      const Splat* const splats = batches_[0].splats.all().data();
      for (std::size_t i = 0; i < more; ++i) room[count + i] = splats + members[i];
      count += more, taken_ += more;
      if (more == members.size()) batches_ = batches_.subspan(1), taken_ = 0;
    }
    return room.first(count);
  }

 private:
  std::span<const SplatBatch> batches_;
  const std::size_t tile_;
  std::size_t taken_ = 0;  // Of the first batch.
};

}  // namespace

SphCanvas::SphCanvas(const SphView& view, Control& control)
    : view_(view),
      painter_(chooseSplatPainter(view.simd, view.slice)),
      levels_(planImageLevels(view)),
      sums_(filledBuffer(start(levels_.back().endTile(), 0), 0.0, control)) {}

void SphCanvas::add(const SphParticles& particles, Control& control) {
  const SplatMaker maker(view_, levels_, particles, painter_, control);
  batches_.resize((particles.count + kBatchParticles - 1) / kBatchParticles);
  if (batches_.size() * kBatchRoom > splatRoom_.size())
    splatRoom_ = prefaultedBuffer<Splat>(batches_.size() * kBatchRoom, control);
  parallelRuns(control, particles.count, kBatchParticles, [&](std::size_t begin, std::size_t end) {
    SplatBatch& batch = batches_[begin / kBatchParticles];
    batch.splats.startIn({&splatRoom_[begin / kBatchParticles * kBatchRoom], kBatchRoom});
    maker.fill(batch.splats, begin, end);
    batch.listByTile(levels_);
  });
  const std::vector<std::size_t> tiles = tilesByLoad(batches_, levels_.back().endTile());
  const auto drawOne = [&](std::size_t task, int) {
    const int channel = int(task % view_.channels);
    drawTile(tiles[task / view_.channels], channel, maker.gain(channel), control);
  };
  parallelFor(control, tiles.size() * view_.channels, drawOne, {0, 1});
}

Buffer<double> SphCanvas::images(Control& control) const {
  const auto sizeOf = [](const ImageLevel& level) { return std::size_t(level.width) * level.height; };
  Buffer<double> images(view_.channels * sizeOf(levels_[0]));
  for (int channel = 0; channel < view_.channels; ++channel) {
    Buffer<double> coarser;
    for (std::size_t n = levels_.size(); n-- > 0;) {
      Buffer<double> own = n > 0 ? Buffer<double>(sizeOf(levels_[n])) : Buffer<double>();
      double* cells = n > 0 ? own.data() : &images[channel * sizeOf(levels_[0])];
      copyOut(levels_[n], channel, cells, control);
      if (coarser) addRefined(levels_[n + 1], coarser.data(), levels_[n], cells, control);
      coarser = std::move(own);
    }
  }
  return images;
}

std::size_t SphCanvas::start(std::size_t tile, int channel) const {
  return (tile * view_.channels + channel) * kTilePixels;
}

void SphCanvas::copyOut(const ImageLevel& level, int channel, double* cells, Control& control) const {
  const SphAxis &across = view_.axes[0], &up = view_.axes[1];
  const double scale = across.pixels / across.extent * (up.pixels / up.extent);
  // Tile by tile, so that each is fetched once.
  parallelRuns(control, level.height, kTileHeight, [&](std::size_t bottom, std::size_t top) {
    const std::size_t firstTile = level.firstTile + bottom / kTileHeight * level.tilesAcross();
    for (int tile = 0; tile < level.tilesAcross(); ++tile) {
      const double* const sums = &sums_[start(firstTile + tile, channel)];
      const int left = tile * kTileWidth, width = std::min(kTileWidth, level.width - left);
      for (std::size_t y = bottom; y < top; ++y) {
        double* const row = cells + y * level.width + left;
        for (int x = 0; x < width; ++x) row[x] = scale * sums[Tile::place(x, int(y - bottom))];
      }
    }
  });
}

void SphCanvas::drawTile(std::size_t index, int channel, double gain, Control& control) {
  const ImageLevel* level = levels_.data();
  while (int(index) >= level->endTile()) ++level;
  const int place = int(index) - level->firstTile, across = level->tilesAcross();
  Tile tile{place % across * kTileWidth, place / across * kTileHeight, {}};
  TileSplats splats(batches_, index);
  const Splat* lists[2][kMostSplatsAtOnce];
  SplatList next = splats.take(lists[0]);
  // The tile is summed in float32 only over one list, and then added to the float64 image.
  for (int turn = 1; !next.empty(); turn ^= 1) {
    const SplatList present = std::exchange(next, splats.take(lists[turn]));
    painter_.draw(tile, present, next, channel);
    painter_.flush(tile, 1 / gain, &sums_[start(index, channel)]);
    control.throwIfCancelled();
  }
}

}  // namespace halotree::cpu
