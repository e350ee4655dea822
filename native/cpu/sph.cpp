#include "cpu/sph.hpp"

#include <algorithm>
#include <utility>

#include "common/parallel.hpp"
#include "cpu/sph_splats.hpp"

namespace halotree::cpu {
namespace {

constexpr std::size_t kBatchParticles = 8192;
constexpr std::size_t kBatchesAtOnce = 64;
// Tiles are summed in float32 only over this many splats, and then added to the float64 image.
constexpr std::size_t kSplatsPerFlush = 1024;

class Canvas {
 public:
  Canvas(const SphRequest& request, const SplatPainter& painter, const SplatMaker& maker, Control& control)
      : channels_(int(request.weights.size())),
        painter_(painter),
        maker_(maker),
        control_(control),
        sums_(maker.tileCount() * channels_ * kTilePixels) {
    std::fill(sums_.begin(), sums_.end(), 0.0);
  }

  void draw(std::span<const SplatBatch> batches, Stage stage) {
    // The busiest tiles go first, so that no thread is left with one at the end.
    std::vector<std::size_t> loads(maker_.tileCount()), order;
    for (std::size_t tile = 0; tile < loads.size(); ++tile) {
      for (const SplatBatch& batch : batches) loads[tile] += batch.on(tile).size();
      if (loads[tile] > 0) order.push_back(tile);
    }
    std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return loads[a] > loads[b]; });
    const auto drawOne = [&](std::size_t task, int) {
      drawTile(batches, order[task / channels_], int(task % channels_));
    };
    parallelFor(control_, order.size() * channels_, drawOne, stage);
  }

  Buffer<double> images() const {
    const std::vector<ImageLevel>& levels = maker_.levels();
    const auto sizeOf = [](const ImageLevel& level) { return std::size_t(level.width) * level.height; };
    Buffer<double> images(channels_ * sizeOf(levels[0]));
    for (int channel = 0; channel < channels_; ++channel) {
      Buffer<double> coarser;
      for (std::size_t n = levels.size(); n-- > 0;) {
        Buffer<double> own = n > 0 ? Buffer<double>(sizeOf(levels[n])) : Buffer<double>();
        double* cells = n > 0 ? own.data() : &images[channel * sizeOf(levels[0])];
        copyOut(levels[n], channel, cells);
        if (coarser) addRefined(levels[n + 1], coarser.data(), levels[n], cells, control_);
        coarser = std::move(own);
      }
    }
    return images;
  }

 private:
  static constexpr std::size_t kTilePixels = kTileWidth * kTileHeight;

  std::size_t start(std::size_t tile, int channel) const {
    return (tile * channels_ + channel) * kTilePixels;
  }

  void copyOut(const ImageLevel& level, int channel, double* cells) const {
    const double scale = maker_.pixelScale(channel);
    parallelFor(control_, level.height, [&](std::size_t y, int) {
      const std::size_t firstTile = level.firstTile + y / kTileHeight * level.tilesAcross();
      for (int x = 0; x < level.width; ++x) {
        const int place = Tile::place(x % kTileWidth, int(y % kTileHeight));
        cells[y * level.width + x] = scale * sums_[start(firstTile + x / kTileWidth, channel) + place];
      }
    });
  }

  void drawTile(std::span<const SplatBatch> batches, std::size_t index, int channel) {
    const ImageLevel* level = maker_.levels().data();
    while (int(index) >= level->endTile()) ++level;
    const int place = int(index) - level->firstTile, across = level->tilesAcross();
    Tile tile{place % across * kTileWidth, place / across * kTileHeight, {}};
    double* sums = &sums_[start(index, channel)];
    std::size_t drawn = 0;
    const auto flush = [&] {
      for (std::size_t i = 0; i < kTilePixels; ++i) sums[i] += std::exchange(tile.pixels[i], 0.0f);
      drawn = 0;
      control_.throwIfCancelled();
    };
    for (const SplatBatch& batch : batches) {
      for (auto left = batch.on(index); !left.empty();) {
        const std::size_t count = std::min(left.size(), kSplatsPerFlush - drawn);
        painter_.draw(tile, batch.splats.data(), left.first(count), channel);
        left = left.subspan(count);
        if ((drawn += count) == kSplatsPerFlush) flush();
      }
    }
    flush();
  }

  const int channels_;
  const SplatPainter& painter_;
  const SplatMaker& maker_;
  Control& control_;
  Buffer<double> sums_;  // Tile by tile, each laid out as a Tile is.
};

}  // namespace

Buffer<double> renderSph(const SphRequest& request, Control& control) {
  const SplatPainter& painter = chooseSplatPainter(request.simd, request.slice);
  const SplatMaker maker(request, painter, control);
  Canvas canvas(request, painter, maker, control);

  // Particles go through in waves, so that memory follows the image and not their number.
  const std::size_t count = request.lengths.size();
  std::vector<SplatBatch> batches(kBatchesAtOnce);
  for (std::size_t first = 0; first < count; first += batches.size() * kBatchParticles) {
    const std::size_t size = std::min(count - first, batches.size() * kBatchParticles);
    parallelRuns(control, size, kBatchParticles, [&](std::size_t begin, std::size_t end) {
      maker.fill(batches[begin / kBatchParticles], first + begin, first + end);
    });
    const std::size_t filled = (size + kBatchParticles - 1) / kBatchParticles;
    canvas.draw(std::span(batches).first(filled), {double(first) / count, double(first + size) / count});
  }
  return canvas.images();
}

}  // namespace halotree::cpu
