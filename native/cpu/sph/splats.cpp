#include "cpu/sph/splats.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <numbers>

#include "common/parallel.hpp"

namespace halotree::cpu {
namespace {

// From this radius in pixels, a splat's samples add up to its integral to a few parts in a million.
constexpr float kLeastSmoothProjection = 6.7f, kLeastSmoothSlice = 12;
// Averaging over a pixel adds 1/12 to the variance, which for this kernel is radius^2 / 15.
constexpr float kPixelBlur = 15.0f / 12;
// Interpolating from the next coarser level adds 3/4, which is taken off beforehand: a squared radius s
// becomes (s - 15 * 3 / 4) / 4 there. So s plus this is quartered from each level to the next.
constexpr float kRefiningBlur = 15.0f / 4;
// In pixels. A point on the edge of a pixel still has two sides, and no radius overflows a float.
constexpr double kLeastRadius = 1e-5, kMostRadius = 1e15;
constexpr double kMostPeriods = 2;

// The largest weight is scaled to 2^80, which leaves room for sums above it and for faint tails below.
constexpr int kWeightExponent = 80;

[[noreturn]] void refuse(std::size_t particle, const char* problem) {
  throw Failure(kBadInput, "Cannot draw particle " + std::to_string(particle) + ": its " + problem + ".");
}

// The copies of a particle that reach the view along one axis: `count` of them, a period apart.
struct Copies {
  double first;  // From the centre of the view.
  int count;
};

Copies wrappedCopies(double offset, double period, double reach) {
  const double first = wrapCoordinate(offset + reach, period);
  return {first - reach, int(std::ceil((2 * reach - first) / period))};
}

inline Copies copiesWithin(const SphAxis& axis, double position, double reach) {
  const double offset = position - axis.centre;
  if (axis.period == 0) return {offset, offset >= -reach && offset < reach};
  if (offset >= -reach && offset < reach && std::abs(offset) + reach < axis.period) return {offset, 1};
  return wrappedCopies(offset, axis.period, reach);
}

// The kernel's integral over a plane at `z` support radii from its centre, times that radius.
double planeIntegral(double z) {
  const double s = 1 - z;
  return 1.5 * (s * s) * (s * s) * s * (1 + z * (5 + 8 * z));
}

// The integral of a slice's shape over a disc of unit radius. A projection's is 1.
double sliceIntegral(double z) { return std::numbers::pi / 7 * (1 + z * (5 + 8 * z)) / std::pow(1 + z, 5); }

template <class Lanes, class T>
void storeQuad(T* to, Lanes values) {
  std::memcpy(to, &values, sizeof values);
}

Quad loadQuad(const float* from) { return Quad{from[0], from[1], from[2], from[3]}; }

float twoToMinus(int power) { return std::bit_cast<float>((127 - power) << 23); }

// The largest weight that a particle can have in the image.
double largestShare(const SphView& view, const SphParticles& particles, const Columns& weights,
                    Control& control) {
  constexpr std::size_t kRun = 1 << 15;
  std::vector<double> largest(particles.count / kRun + 1);
  parallelRuns(control, particles.count, kRun, [&](std::size_t begin, std::size_t end) {
    double most = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const double weight = std::abs(weights.at(i, 0));
      if (!(weight < INFINITY)) refuse(particles.first + i, "weight or field is not finite");
      const double support = view.slice ? particles.lengths.at(i, 0) * view.supportPerLength : 1;
      if (support > 0) most = std::max(most, view.slice ? weight / support : weight);
    }
    largest[begin / kRun] = most;
  });
  return *std::max_element(largest.begin(), largest.end());
}

}  // namespace

SplatMaker::SplatMaker(const SphView& view, const std::vector<ImageLevel>& levels,
                       const SphParticles& particles, const SplatPainter& painter, Control& control)
    : view_(view),
      levels_(levels),
      particles_(particles),
      painter_(painter),
      leastSmoothRadius_(view.slice ? kLeastSmoothSlice : kLeastSmoothProjection) {
  for (int axis = 0; axis < 2; ++axis) {
    pixelsPerLength_[axis] = view.axes[axis].pixels / view.axes[axis].extent;
  }
  for (const SphAxis& axis : view.axes) {
    if (axis.period > 0) widestSupport_ = std::min(widestSupport_, kMostPeriods * axis.period);
  }
  for (int channel = 0; channel < view.channels; ++channel) {
    int exponent = 0;
    std::frexp(largestShare(view, particles, particles.weights[channel], control), &exponent);
    gain_[channel] = std::ldexp(1.0, std::min(kWeightExponent - exponent, 1000));
  }
}

// Where kernels meet the image's plane, wherever the periodic box repeats them across and up.
struct SplatMaker::Discs {
  static constexpr std::size_t kBlock = 256;
  static constexpr std::size_t kCapacity =
      kBlock + 4 * std::size_t(kMostPeriods);  // For the last particle's copies.

  std::size_t count = 0;
  double x[kCapacity], y[kCapacity];             // As the particles' coordinates.
  float radiusX[kCapacity], radiusY[kCapacity];  // In pixels, and then in cells.
  float depth[kCapacity];
  float weights[kMostSphChannels][kCapacity];  // Their shares, times the gain.
  int level[kCapacity];
  float
      reach[kCapacity];  // In pixels, with a cell to spare so that rounding never decides whether it is seen.
  float scale[kCapacity];  // One over the area, if the shape's samples add up to its integral; or else 1.
};

void SplatMaker::fill(SplatArray& splats, std::size_t begin, std::size_t end) const {
  Discs discs{};
  while (begin < end) {
    discs.count = 0;
    while (begin < end && discs.count < Discs::kBlock) addParticle(discs, begin++);
    sizeDiscs(discs);
    placeDiscs(discs, splats);
  }
  normaliseRough(splats.all());
}

inline void SplatMaker::addParticle(Discs& discs, std::size_t particle) const {
  const auto& [across, up, sight] = view_.axes;
  const std::size_t number = particles_.first + particle;
  const Columns& coordinates = particles_.coordinates;
  const double x = coordinates.at(particle, across.column), y = coordinates.at(particle, up.column),
               z = coordinates.at(particle, sight.column);
  const double support = particles_.lengths.at(particle, 0) * view_.supportPerLength;
  if (!std::isfinite(x + y + z)) refuse(number, "position is not finite");
  if (!(support >= 0 && support < INFINITY)) refuse(number, "smoothing length is negative or not finite");
  if (support > widestSupport_) refuse(number, "kernel reaches across more than two boxes");
  const double first = particles_.weights[0].at(particle, 0);
  const double second = view_.channels > 1 ? particles_.weights[1].at(particle, 0) : 0;
  if (first == 0 && second == 0) return;

  const auto add = [&](double radius, double depth, double share) {
    if (radius * pixelsPerLength_[0] > kMostRadius)
      refuse(number, "kernel is over 1e15 pixels wide; check the units");
    const std::size_t i = discs.count++;
    discs.x[i] = x;
    discs.y[i] = y;
    discs.radiusX[i] = float(larger(radius * pixelsPerLength_[0], kLeastRadius));
    discs.radiusY[i] = float(larger(radius * pixelsPerLength_[1], kLeastRadius));
    discs.depth[i] = float(depth);
    discs.weights[0][i] = float(first * share * gain_[0]);
    discs.weights[1][i] = float(second * share * gain_[1]);
  };
  if (!view_.slice) {
    const int count = sight.extent < INFINITY ? copiesWithin(sight, z, sight.extent / 2).count : 1;
    if (count > 0) add(support, 0, count);
    return;
  }
  if (support == 0) refuse(number, "smoothing length is 0, so it has no density");
  const Copies copies = copiesWithin(sight, z, support);
  for (int copy = 0; copy < copies.count; ++copy) {
    const double depth = std::abs(copies.first + copy * sight.period) / support;
    if (depth < 1) add(support * std::sqrt(1 - depth * depth), depth, planeIntegral(depth) / support);
  }
}

// Each goes to the coarsest level on which it is still smooth.
void SplatMaker::sizeDiscs(Discs& discs) const {
  const float least = leastSmoothRadius_, perLeast = 1 / (least * least + kRefiningBlur);
  const int coarsest = int(levels_.size()) - 1;
  const float spare = float(levels_.back().margin + 1);
  for (std::size_t i = 0; i < discs.count; i += 4) {
    const Quad x = loadQuad(discs.radiusX + i), y = loadQuad(discs.radiusY + i);
    const Quad squareX = x * x + (kPixelBlur + kRefiningBlur), squareY = y * y + (kPixelBlur + kRefiningBlur);
    IntQuad level = ((IntQuad((squareX < squareY ? squareX : squareY) * perLeast) >> 23) - 127) >> 1;
    level = level > 0 ? level : 0;
    level = level < coarsest ? level : coarsest;
    const Quad cell = Quad((127 + level) << 23), perCellArea = Quad((127 - 2 * level) << 23);
    Quad cellsX = squareX * perCellArea - kRefiningBlur, cellsY = squareY * perCellArea - kRefiningBlur;
    for (int lane = 0; lane < 4; ++lane)
      cellsX[lane] = std::sqrt(cellsX[lane]), cellsY[lane] = std::sqrt(cellsY[lane]);
    const IntQuad isSampled = (x < y ? x : y) >= kLeastSampledRadius;
    storeQuad(discs.radiusX + i, isSampled ? cellsX : x);
    storeQuad(discs.radiusY + i, isSampled ? cellsY : y);
    storeQuad(discs.level + i, level);
    storeQuad(discs.reach + i, ((cellsX > cellsY ? cellsX : cellsY) + spare) * cell);
    storeQuad(discs.scale + i, (cellsX < cellsY ? cellsX : cellsY) >= least ? 1 / (cellsX * cellsY) : 1);
  }
}

void SplatMaker::placeDiscs(const Discs& discs, SplatArray& splats) const {
  const SphAxis across = view_.axes[0], up = view_.axes[1];
  const double perX = pixelsPerLength_[0], perY = pixelsPerLength_[1], halfX = across.pixels * 0.5,
               halfY = up.pixels * 0.5;
  // Within this many pixels of the centre a disc is in view, and no periodic copy of it is.
  const double aloneX = across.period > 0 ? std::min(halfX, across.period * perX - halfX) : halfX;
  const double aloneY = up.period > 0 ? std::min(halfY, up.period * perY - halfY) : halfY;
  const bool slice = view_.slice;
  for (std::size_t i = 0; i < discs.count; ++i) {
    float scale = discs.scale[i];
    if (slice && scale < 1) scale /= float(sliceIntegral(discs.depth[i]));
    const int level = discs.level[i];
    const double cellsPerPixel = twoToMinus(level), margin = levels_[level].margin;
    const auto addAt = [&](double x, double y) {
      splats.add({(x + halfX) * cellsPerPixel + margin,
                  (y + halfY) * cellsPerPixel + margin,
                  discs.radiusX[i],
                  discs.radiusY[i],
                  discs.depth[i],
                  {discs.weights[0][i] * scale, discs.weights[1][i] * scale},
                  level});
    };
    const double x = (discs.x[i] - across.centre) * perX, y = (discs.y[i] - up.centre) * perY,
                 reach = discs.reach[i];
    if (std::abs(x) + reach < aloneX && std::abs(y) + reach < aloneY) {
      addAt(x, y);
      continue;
    }
    const Copies xs = copiesWithin(across, discs.x[i], (halfX + reach) / perX);
    const Copies ys = copiesWithin(up, discs.y[i], (halfY + reach) / perY);
    for (int column = 0; column < xs.count; ++column) {
      for (int row = 0; row < ys.count; ++row)
        addAt((xs.first + column * across.period) * perX, (ys.first + row * up.period) * perY);
    }
  }
}

void SplatMaker::normaliseRough(std::span<Splat> splats) const {
  Splat* rough[kMostSplatsAtOnce];
  std::size_t count = 0;
  for (Splat& splat : splats) {
    rough[count] = &splat;
    count += int(splat.isSampled()) & int(smaller(splat.radiusX, splat.radiusY) < leastSmoothRadius_);
    if (count == kMostSplatsAtOnce) painter_.normalise({rough, std::exchange(count, 0)});
  }
  painter_.normalise({rough, count});
}

}  // namespace halotree::cpu
