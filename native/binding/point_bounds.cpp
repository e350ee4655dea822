// The functions that src/arrays/point-bounds.ts declares: passes over rows of x, y, z, on every core. They
// read JavaScript's arrays in place, and end before they return. Each gives the bits of the TypeScript that
// serves few points.
#include <array>
#include <cmath>
#include <mutex>
#include <span>
#include <vector>

#include "binding/exports.hpp"
#include "binding/request.hpp"

namespace halotree::binding {
namespace {

using Triple = std::array<double, 3>;

// Fewer points than this do not repay starting a thread.
constexpr std::size_t kRunPoints = 1 << 15;

template <class T>
std::span<const T> valuesOf(Napi::Value array) {
  require(isArrayOf<T>(array), "an array of floats");
  const auto values = array.As<Napi::TypedArrayOf<T>>();
  return {values.Data(), values.ElementLength()};
}

template <class Use>
auto withReals(Napi::Value array, Use use) {
  return isArrayOf<float>(array) ? use(valuesOf<float>(array)) : use(valuesOf<double>(array));
}

Triple tripleOf(const Request& given, const char* key) {
  const Request values(given.get(key));
  const auto at = [&](const char* axis) { return values.number(axis, -INFINITY, INFINITY); };
  return {at("0"), at("1"), at("2")};
}

// Halves are rounded upwards, as by Math.round.
double nearestImage(double offset, double period) {
  if (!(period > 0)) return offset;
  const double turns = offset / period, below = std::floor(turns);
  return offset - period * (turns - below >= 0.5 ? below + 1 : below);
}

struct Sphere {
  Triple centre, periods;
  double radius;

  template <class Real>
  bool holds(const Real* point) const {
    double squared = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double offset = nearestImage(point[axis] - centre[axis], periods[axis]);
      squared += offset * offset;
    }
    return squared <= radius * radius;
  }
};

struct Cuboid {
  Triple min, max, periods;

  template <class Real>
  bool holds(const Real* point) const {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double low = min[axis], high = max[axis], period = periods[axis];
      double x = point[axis];
      if (period > 0 && high - low >= period) continue;
      if (period > 0 && (x < low || x >= high)) x -= period * std::floor((x - low) / period);
      if (!(x >= low && x < high)) return false;
    }
    return true;
  }
};

template <class Shape, class Real>
Buffer<std::uint32_t> positionsInside(const Shape& shape, std::span<const Real> points, Control& control) {
  const std::size_t count = points.size() / 3;
  require(count <= UINT32_MAX, "fewer than 2^32 points");
  std::vector<std::vector<std::uint32_t>> found((count + kRunPoints - 1) / kRunPoints);
  parallelRuns(control, count, kRunPoints, [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> inside;
    for (std::size_t i = begin; i < end; ++i) {
      if (shape.holds(&points[3 * i])) inside.push_back(std::uint32_t(i));
    }
    found[begin / kRunPoints] = std::move(inside);
  });
  std::vector<std::size_t> starts{0};
  for (const auto& inside : found) starts.push_back(starts.back() + inside.size());
  Buffer<std::uint32_t> positions(starts.back());
  control.threads = workerCount(control, positions.size() / kRunPoints);
  parallelFor(control, found.size(), [&](std::size_t run, int) {
    std::copy(found[run].begin(), found[run].end(), positions.data() + starts[run]);
  });
  return positions;
}

// Inside out until it has a point. A NaN changes nothing.
struct Range3 {
  Triple low{INFINITY, INFINITY, INFINITY}, high{-INFINITY, -INFINITY, -INFINITY};

  void add(std::size_t axis, double least, double most) {
    low[axis] = least < low[axis] ? least : low[axis];
    high[axis] = most > high[axis] ? most : high[axis];
  }

  void store(double* numbers) const {
    std::copy(low.begin(), low.end(), numbers);
    std::copy(high.begin(), high.end(), numbers + 3);
  }
};

const Export kPointsInside("pointsInside", [](const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  Control control;
  control.threads = given.threads();
  const Triple periods = tripleOf(given, "periods");
  const auto search = [&](const auto& shape) {
    return withReals(info[0], [&](auto points) { return positionsInside(shape, points, control); });
  };
  return toTypedArray(
      info.Env(),
      given.has("radius")
          ? search(Sphere{tripleOf(given, "centre"), periods, given.number("radius", 0, INFINITY)})
          : search(Cuboid{tripleOf(given, "min"), tripleOf(given, "max"), periods}));
});

const Export kBoxesAround("boxesAround", [](const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  Control control;
  control.threads = given.threads();
  const std::span<const double> edges = valuesOf<double>(given.get("edges"));
  require(edges.size() > 1, "the edges of some runs");
  const std::size_t runs = edges.size() - 1;
  Buffer<double> boxes(6 * runs);
  withReals(info[0], [&](auto points) {
    const std::size_t count = points.size() / 3;
    for (const double edge : edges) {
      if (!(edge >= 0 && edge <= double(count))) require(false, "runs within the points");
    }
    const std::size_t runsAtOnce = runs / (count / kRunPoints + 1) + 1;
    parallelRuns(control, runs, runsAtOnce, [&](std::size_t begin, std::size_t end) {
      for (std::size_t run = begin; run < end; ++run) {
        Range3 box;
        for (auto i = std::size_t(edges[run]), last = std::size_t(edges[run + 1]); i < last; ++i) {
          for (std::size_t axis = 0; axis < 3; ++axis)
            box.add(axis, points[3 * i + axis], points[3 * i + axis]);
        }
        box.store(&boxes[6 * run]);
      }
    });
  });
  return toTypedArray(info.Env(), std::move(boxes));
});

const Export kReachOfPoints("reachOfPoints", [](const Napi::CallbackInfo& info) -> Napi::Value {
  const Request given(info[1]);
  Control control;
  control.threads = given.threads();
  const Triple centre = tripleOf(given, "centre"), periods = tripleOf(given, "periods");
  const double factor = given.number("factor", 0, INFINITY);
  Range3 reach;
  bool allFinite = true;
  std::mutex joining;
  const auto measure = [&](auto points, auto lengths) {
    require(lengths.empty() || 3 * lengths.size() == points.size(), "a length for each point");
    parallelRuns(control, points.size() / 3, kRunPoints, [&](std::size_t begin, std::size_t end) {
      Range3 own;
      bool isFinite = true;
      for (std::size_t i = begin; i < end; ++i) {
        const double margin = lengths.empty() || std::isnan(lengths[i]) ? 0 : factor * lengths[i];
        for (std::size_t axis = 0; axis < 3; ++axis) {
          const double direct = points[3 * i + axis] - centre[axis];
          const double offset = nearestImage(direct, periods[axis]);
          isFinite &= std::isfinite(direct);
          own.add(axis, offset - margin, offset + margin);
        }
      }
      const std::lock_guard lock(joining);
      allFinite &= isFinite;
      for (std::size_t axis = 0; axis < 3; ++axis) reach.add(axis, own.low[axis], own.high[axis]);
    });
  };
  withReals(info[0], [&](auto points) {
    withReals(given.get("lengths"), [&](auto lengths) { measure(points, lengths); });
  });
  if (!allFinite) return info.Env().Undefined();
  Buffer<double> numbers(6);
  reach.store(numbers.data());
  return toTypedArray(info.Env(), std::move(numbers));
});

}  // namespace
}  // namespace halotree::binding
