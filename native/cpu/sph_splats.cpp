#include "cpu/sph_splats.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/parallel.hpp"

namespace halotree::cpu {
namespace {

// From this radius in pixels, a splat's samples add up to its integral to a few parts in a million.
constexpr float kLeastSmoothRadius = 12;
// Averaging over a pixel adds 1/12 to the variance, which for this kernel is radius^2 / 15.
constexpr double kPixelBlur = 15.0 / 12;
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

Copies copiesWithin(const SphAxis& axis, double position, double reach) {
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
    : request_(request), painter_(painter) {
  for (int axis = 0; axis < 2; ++axis)
    pixelsPerLength_[axis] = request.axes[axis].pixels / request.axes[axis].extent;
  for (std::size_t channel = 0; channel < request.weights.size(); ++channel) {
    int exponent = 0;
    std::frexp(largestShare(request, request.weights[channel], control), &exponent);
    gain_[channel] = std::ldexp(1.0, std::min(kWeightExponent - exponent, 1000));
  }
}

void SplatMaker::fill(SplatBatch& batch, std::size_t begin, std::size_t end) const {
  batch.splats.clear();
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

void SplatMaker::addDisc(std::vector<Splat>& splats, std::size_t particle, double radius, double depth,
                         double share) const {
  double radii[2];
  for (int axis = 0; axis < 2; ++axis)
    radii[axis] = std::clamp(radius * pixelsPerLength_[axis], kLeastRadius, kMostRadius);
  Splat splat{0, 0, float(radii[0]), float(radii[1]), float(depth), {}};
  if (splat.isSampled()) {
    splat.radiusX = std::sqrt(float(radii[0] * radii[0] + kPixelBlur));
    splat.radiusY = std::sqrt(float(radii[1] * radii[1] + kPixelBlur));
  }

  const SphAxis &across = request_.axes[0], &up = request_.axes[1];
  const double* position = &request_.coordinates[3 * particle];
  // A pixel to spare, so that rounding here never decides whether a particle is seen.
  const auto reach = [](const SphAxis& axis, float pixels) {
    return axis.extent * (0.5 + (pixels + 1.0) / axis.pixels);
  };
  const Copies xs = copiesWithin(across, position[across.column], reach(across, splat.radiusX));
  const Copies ys = copiesWithin(up, position[up.column], reach(up, splat.radiusY));

  for (int i = 0; i < xs.count; ++i) {
    for (int j = 0; j < ys.count; ++j) {
      splat.x = (xs.first + i * across.period) * pixelsPerLength_[0] + across.pixels * 0.5;
      splat.y = (ys.first + j * up.period) * pixelsPerLength_[1] + up.pixels * 0.5;
      const bool isSmooth = std::min(splat.radiusX, splat.radiusY) >= kLeastSmoothRadius;
      const double total = !splat.isSampled() ? 1
                           : isSmooth         ? splatIntegral(splat, request_.slice)
                                              : painter_.total(splat);
      bool isSeen = false;
      for (std::size_t channel = 0; channel < request_.weights.size(); ++channel) {
        splat.amplitude[channel] =
            float(request_.weights[channel][particle] * (share / total) * gain_[channel]);
        isSeen |= splat.amplitude[channel] != 0;
      }
      if (isSeen) splats.push_back(splat);
    }
  }
}

void SplatMaker::listByTile(SplatBatch& batch) const {
  const int across = tilesAcross();
  const double lastX = request_.axes[0].pixels - 1, lastY = request_.axes[1].pixels - 1;
  const auto forEachTile = [&](const Splat& splat, auto visit) {
    const int left = int(std::clamp(splat.x - splat.radiusX, 0.0, lastX)) / kTileWidth;
    const int right = int(std::clamp(splat.x + splat.radiusX, 0.0, lastX)) / kTileWidth;
    const int bottom = int(std::clamp(splat.y - splat.radiusY, 0.0, lastY)) / kTileHeight;
    const int top = int(std::clamp(splat.y + splat.radiusY, 0.0, lastY)) / kTileHeight;
    for (int row = bottom; row <= top; ++row) {
      for (int column = left; column <= right; ++column) visit(row * across + column);
    }
  };

  // Counts are kept two places on: after the prefix sum and the filling, each start is in its place.
  std::vector<std::size_t>& starts = batch.tileStarts;
  starts.assign(tileCount() + 2, 0);
  for (const Splat& splat : batch.splats) forEachTile(splat, [&](int tile) { ++starts[tile + 2]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  if (starts.back() > batch.members.capacity()) requireMemory(8.0 * double(starts.back()));
  batch.members.resize(starts.back());
  for (std::uint32_t index = 0; index < batch.splats.size(); ++index) {
    forEachTile(batch.splats[index], [&](int tile) { batch.members[starts[tile + 1]++] = index; });
  }
}

}  // namespace halotree::cpu
