// SPH images. Each particle becomes a splat: its Wendland C2 kernel on the pixel grid, scaled so that its
// pixels add up to its weight. A pixel receives its splats in the same order, whichever thread draws it.
#pragma once

#include <vector>

#include "cpu/sph/batch.hpp"

namespace halotree::cpu {

// Particles are added in waves, so that memory follows the image and not their number.
class SphCanvas {
 public:
  SphCanvas(const SphView& view, Control& control);

  void add(const SphParticles& particles, Control& control);

  // One image after another, each row by row from the bottom: weight per area, or per volume for a slice.
  Buffer<double> images(Control& control) const;

 private:
  void drawTile(std::size_t tile, int channel, double gain, Control&);
  void copyOut(const ImageLevel& level, int channel, double* cells, Control& control) const;
  std::size_t start(std::size_t tile, int channel) const;

  const SphView view_;
  const SplatPainter& painter_;
  const std::vector<ImageLevel> levels_;
  std::vector<SplatBatch> batches_;
  Buffer<Splat> splatRoom_;
  Buffer<double> sums_;  // Tile by tile, each laid out as a Tile is.
};

}  // namespace halotree::cpu
