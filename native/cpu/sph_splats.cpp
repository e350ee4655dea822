#include "cpu/sph_splats.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/parallel.hpp"

namespace halotree::cpu {
namespace {

// From this radius in pixels, a splat's samples add up to its integral to a few parts in a million.
constexpr double kLeastSmoothProjection = 6.7, kLeastSmoothSlice = 12;
// Averaging over a pixel adds 1/12 to the variance, which for this kernel is radius^2 / 15.
constexpr double kPixelBlur = 15.0 / 12;
// Interpolating from the next coarser level adds 3/4, which is taken off beforehand.
constexpr double kRefiningBlur = 15.0 * 3 / 4;
// In pixels. A point on the edge of a pixel still has two sides, and no radius overflows a float.
constexpr double kLeastRadius = 1e-5, kMostRadius = 1e15;
constexpr double kMostPeriods = 2;
constexpr std::size_t kManyMembers = 1 << 20;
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

inline Copies copiesWithin(const SphAxis& axis, double position, double reach) {
  const double offset = position - axis.centre;
  if (axis.period == 0) return {offset, offset >= -reach && offset < reach};
  if (offset >= -reach && offset < reach && std::abs(offset) + reach < axis.period) return {offset, 1};
  double first = std::fmod(offset + reach, axis.period);
  if (first < 0) first += axis.period;
  if (first == axis.period) first = 0;
  return {first - reach, int(std::ceil((2 * reach - first) / axis.period))};
}

// The kernel's integral over a plane at `z` support radii from its centre, times that radius.
double planeIntegral(double z) {
  const double s = 1 - z;
  return 1.5 * (s * s) * (s * s) * s * (1 + z * (5 + 8 * z));
}

// The largest weight that a particle can have in the image.
double largestShare(const SphRequest& request, const Buffer<double>& weights, Control& control) {
  constexpr std::size_t kRun = 1 << 16;
  std::vector<double> largest(weights.size() / kRun + 1);
  parallelRuns(control, weights.size(), kRun, [&](std::size_t begin, std::size_t end) {
    double most = 0;
    for (std::size_t i = begin; i < end; ++i) {
      if (!std::isfinite(weights[i])) refuse(i, "weight or field is not finite");
      const double support = request.slice ? request.lengths[i] * request.supportPerLength : 1;
      if (support > 0) most = std::max(most, std::abs(weights[i]) / support);
    }
    largest[begin / kRun] = most;
  });
  return *std::max_element(largest.begin(), largest.end());
}

}  // namespace

SplatMaker::SplatMaker(const SphRequest& request, const SplatPainter& painter, Control& control)
    : request_(request),
      painter_(painter),
      levels_(planImageLevels(request)),
      leastSmoothRadius_(request.slice ? kLeastSmoothSlice : kLeastSmoothProjection) {
  for (int axis = 0; axis < 2; ++axis) {
    pixelsPerLength_[axis] = request.axes[axis].pixels / request.axes[axis].extent;
    pixelSize_[axis] = 1 / pixelsPerLength_[axis];
  }
  for (std::size_t channel = 0; channel < request.weights.size(); ++channel) {
    int exponent = 0;
    std::frexp(largestShare(request, request.weights[channel], control), &exponent);
    gain_[channel] = std::ldexp(1.0, std::min(kWeightExponent - exponent, 1000));
  }
}

void SplatMaker::fill(SplatBatch& batch, std::size_t begin, std::size_t end) const {
  batch.splats.clear();
  batch.splats.reserve((end - begin) * 5 / 4);
  for (std::size_t particle = begin; particle < end; ++particle) addParticle(batch.splats, particle);
  listByTile(batch);
}

void SplatMaker::addParticle(std::vector<Splat>& splats, std::size_t particle) const {
  const double* position = &request_.coordinates[3 * particle];
  const double support = request_.lengths[particle] * request_.supportPerLength;
  if (!std::isfinite(position[0] + position[1] + position[2])) refuse(particle, "position is not finite");
  if (!(support >= 0 && support < INFINITY)) refuse(particle, "smoothing length is negative or not finite");
  for (const SphAxis& axis : request_.axes) {
    if (axis.period > 0 && support > kMostPeriods * axis.period)
      refuse(particle, "kernel reaches across more than two boxes");
  }

  const auto isZero = [particle](const Buffer<double>& weights) { return weights[particle] == 0; };
  if (std::all_of(request_.weights.begin(), request_.weights.end(), isZero)) return;

  const SphAxis& sight = request_.axes[2];
  if (!request_.slice) {
    const bool isBounded = std::isfinite(sight.extent);
    const int count = isBounded ? copiesWithin(sight, position[sight.column], sight.extent / 2).count : 1;
    if (count > 0) addDisc(splats, particle, support, 0, count);
    return;
  }
  if (support == 0) refuse(particle, "smoothing length is 0, so it has no density");
  const Copies copies = copiesWithin(sight, position[sight.column], support);
  for (int copy = 0; copy < copies.count; ++copy) {
    const double z = std::abs(copies.first + copy * sight.period) / support;
    if (z < 1) addDisc(splats, particle, support * std::sqrt(1 - z * z), z, planeIntegral(z) / support);
  }
}

Splat SplatMaker::sized(double radius, double depth) const {
  const double x = std::clamp(radius * pixelsPerLength_[0], kLeastRadius, kMostRadius);
  const double y = std::clamp(radius * pixelsPerLength_[1], kLeastRadius, kMostRadius);
  Splat splat{0, 0, float(x), float(y), float(depth), {}, 0};
  if (!splat.isSampled()) return splat;

  // Squared radii, in the cells of each level in turn.
  double squareX = x * x + kPixelBlur, squareY = y * y + kPixelBlur;
  const auto coarser = [](double square) { return (square - kRefiningBlur) / 4; };
  while (splat.level + 1 < int(levels_.size()) &&
         coarser(std::min(squareX, squareY)) >= leastSmoothRadius_ * leastSmoothRadius_) {
    squareX = coarser(squareX);
    squareY = coarser(squareY);
    ++splat.level;
  }
  splat.radiusX = std::sqrt(float(squareX));
  splat.radiusY = std::sqrt(float(squareY));
  return splat;
}

void SplatMaker::addDisc(std::vector<Splat>& splats, std::size_t particle, double radius, double depth,
                         double share) const {
  Splat splat = sized(radius, depth);
  const int cell = 1 << splat.level, margin = levels_[splat.level].margin;
  const double cellsPerPixel = 1.0 / cell;
  const SphAxis &across = request_.axes[0], &up = request_.axes[1];
  const double* position = &request_.coordinates[3 * particle];
  // A cell to spare, so that rounding here never decides whether a particle is seen.
  const auto reach = [&](int axis, float cells) {
    return request_.axes[axis].extent / 2 + (cells + float(margin + 1)) * cell * pixelSize_[axis];
  };
  const Copies xs = copiesWithin(across, position[across.column], reach(0, splat.radiusX));
  const Copies ys = copiesWithin(up, position[up.column], reach(1, splat.radiusY));

  for (int i = 0; i < xs.count; ++i) {
    for (int j = 0; j < ys.count; ++j) {
      splat.x = ((xs.first + i * across.period) * pixelsPerLength_[0] + across.pixels * 0.5) * cellsPerPixel +
                margin;
      splat.y = ((ys.first + j * up.period) * pixelsPerLength_[1] + up.pixels * 0.5) * cellsPerPixel + margin;
      const double scale = share / totalOf(splat);
      Splat& added = splats.emplace_back(splat);
      for (std::size_t channel = 0; channel < request_.weights.size(); ++channel) {
        added.amplitude[channel] = float(request_.weights[channel][particle] * scale * gain_[channel]);
      }
    }
  }
}

double SplatMaker::totalOf(const Splat& splat) const {
  if (!splat.isSampled()) return 1;
  const bool isSmooth = std::min(splat.radiusX, splat.radiusY) >= leastSmoothRadius_;
  return isSmooth ? splatIntegral(splat, request_.slice) : painter_.total(splat);
}

void SplatMaker::listByTile(SplatBatch& batch) const {
  struct TileRange {
    int first, columns, rows, stride;
  };
  const auto tileAt = [](double cell, int cells, unsigned size) {
    return int(unsigned(std::min(std::max(cell, 0.0), cells - 1.0)) / size);
  };
  std::vector<TileRange> ranges(batch.splats.size());
  std::transform(batch.splats.begin(), batch.splats.end(), ranges.begin(), [&](const Splat& splat) {
    const ImageLevel& level = levels_[splat.level];
    const int left = tileAt(splat.x - splat.radiusX, level.width, kTileWidth);
    const int right = tileAt(splat.x + splat.radiusX, level.width, kTileWidth);
    const int bottom = tileAt(splat.y - splat.radiusY, level.height, kTileHeight);
    const int top = tileAt(splat.y + splat.radiusY, level.height, kTileHeight);
    return TileRange{level.firstTile + bottom * level.tilesAcross() + left, right - left + 1,
                     top - bottom + 1, level.tilesAcross()};
  });
  const auto forEachTile = [](const TileRange& range, auto visit) {
    for (int row = 0; row < range.rows; ++row) {
      for (int column = 0; column < range.columns; ++column) visit(range.first + row * range.stride + column);
    }
  };

  // Counts are kept two places on: after the prefix sum and the filling, each start is in its place.
  std::vector<std::size_t>& starts = batch.tileStarts;
  starts.assign(tileCount() + 2, 0);
  for (const TileRange& range : ranges) forEachTile(range, [&](int tile) { ++starts[tile + 2]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  if (starts.back() > kManyMembers) requireMemory(4.0 * double(starts.back()));
  batch.members.resize(starts.back());
  for (std::uint32_t index = 0; index < batch.splats.size(); ++index) {
    forEachTile(ranges[index], [&](int tile) { batch.members[starts[tile + 1]++] = index; });
  }
}

}  // namespace halotree::cpu
