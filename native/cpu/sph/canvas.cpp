#include "cpu/sph/canvas.hpp"

#include <algorithm>
#include <utility>

#include "common/parallel.hpp"
#include "cpu/sph/splats.hpp"

namespace halotree::cpu {
namespace {

constexpr std::size_t kBatchParticles = 8192;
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

}  // namespace

SphCanvas::SphCanvas(const SphView& view)
    : view_(view),
      painter_(chooseSplatPainter(view.simd, view.slice)),
      levels_(planImageLevels(view)),
      sums_(start(levels_.back().endTile(), 0)) {
  std::fill(sums_.begin(), sums_.end(), 0.0);
}

void SphCanvas::add(const SphParticles& particles, Control& control) {
  const SplatMaker maker(view_, levels_, particles, painter_, control);
  batches_.resize((particles.count + kBatchParticles - 1) / kBatchParticles);
  parallelRuns(control, particles.count, kBatchParticles, [&](std::size_t begin, std::size_t end) {
    SplatBatch& batch = batches_[begin / kBatchParticles];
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
  parallelFor(control, level.height, [&](std::size_t y, int) {
    const std::size_t firstTile = level.firstTile + y / kTileHeight * level.tilesAcross();
    for (int x = 0; x < level.width; ++x) {
      const int place = Tile::place(x % kTileWidth, int(y % kTileHeight));
      cells[y * level.width + x] = scale * sums_[start(firstTile + x / kTileWidth, channel) + place];
    }
  });
}

void SphCanvas::drawTile(std::size_t index, int channel, double gain, Control& control) {
  const ImageLevel* level = levels_.data();
  while (int(index) >= level->endTile()) ++level;
  const int place = int(index) - level->firstTile, across = level->tilesAcross();
  Tile tile{place % across * kTileWidth, place / across * kTileHeight, {}};
  const Splat* waiting[kMostSplatsAtOnce];
  std::size_t count = 0;
  // The tile is summed in float32 only over those, and then added to the float64 image.
  const auto flush = [&] {
    painter_.draw(tile, {waiting, std::exchange(count, 0)}, channel);
    painter_.flush(tile, 1 / gain, &sums_[start(index, channel)]);
    control.throwIfCancelled();
  };
  for (const SplatBatch& batch : batches_) {
    for (const std::uint32_t member : batch.on(index)) {
      waiting[count++] = &batch.splats[member];
      if (count == kMostSplatsAtOnce) flush();
    }
  }
  flush();
}

}  // namespace halotree::cpu
