// An image and its coarser copies. A wide kernel is drawn on the level where it is only a few cells across,
// so the cost of a particle does not grow with the resolution. Levels are then interpolated down, one by one.
#pragma once

#include <vector>

#include "cpu/sph/tile.hpp"

namespace halotree::cpu {

// The cells of level n are 2^n pixels wide. Tiles are numbered through all the levels.
struct ImageLevel {
  int width, height;
  int margin;  // Cells beyond each edge of the image, which interpolation reads.
  int firstTile;

  int tilesAcross() const { return (width + kTileWidth - 1) / kTileWidth; }
  int endTile() const { return firstTile + tilesAcross() * ((height + kTileHeight - 1) / kTileHeight); }
};

std::vector<ImageLevel> planImageLevels(const SphView& view);

// Adds a level's cells to those of the next finer one, keeping their sum. This blurs: it adds 3/16 of a
// coarse cell squared to a kernel's variance.
void addRefined(const ImageLevel& coarse, const double* from, const ImageLevel& fine, double* to,
                Control& control);

}  // namespace halotree::cpu
