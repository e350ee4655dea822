#include "common/prepare_points.hpp"

#include <sstream>
#include <vector>

#include "common/parallel.hpp"

namespace halotree {
namespace {

constexpr std::size_t kRunRows = 1 << 15;
constexpr std::size_t kNoRow = SIZE_MAX;

template <class Real>
struct RunSummary {
  Real largest = 0;
  std::size_t firstBadRow = kNoRow;
};

// The usual case, in a form that compilers vectorise: rows are taken several at a time, as one flat
// stripe. Returns how many rows are known to need no more work.
template <class Real>
std::size_t skipValidRows(Real* values, std::size_t rows, const Space<Real>& space, Real& largest) {
  constexpr int kStripeRows = 16;
  const int width = kStripeRows * space.dim;
  Real low[kStripeRows * kMaxDim] = {}, high[kStripeRows * kMaxDim] = {},
                         nanIfNotFinite[kStripeRows * kMaxDim] = {};
  const std::size_t stripes = rows / kStripeRows;
  for (std::size_t stripe = 0; stripe < stripes; ++stripe, values += width) {
    for (int i = 0; i < width; ++i) {
      const Real x = values[i] += Real(0);
      low[i] = smaller(low[i], x);
      high[i] = larger(high[i], x);
      nanIfNotFinite[i] += x * Real(0);
    }
  }
  Real found = 0;
  for (int i = 0; i < width; ++i) {
    const int axis = i % space.dim;
    if (nanIfNotFinite[i] != 0 || (space.isPeriodic(axis) && (low[i] < 0 || high[i] >= space.period[axis])))
      return 0;
    found = larger(found, larger(-low[i], high[i]));
  }
  largest = found;
  return stripes * kStripeRows;
}

template <class Real>
RunSummary<Real> prepareRun(Real* points, std::size_t begin, std::size_t end, const Space<Real>& space) {
  RunSummary<Real> summary;
  begin += skipValidRows(points + begin * space.dim, end - begin, space, summary.largest);
  for (std::size_t row = begin; row < end; ++row) {
    for (int axis = 0; axis < space.dim; ++axis) {
      Real& x = points[row * space.dim + axis];
      if (!std::isfinite(x)) return {0, row};
      x = wrapCoordinate(x, space.period[axis]);
      summary.largest = larger(summary.largest, std::fabs(x));
    }
  }
  return summary;
}

template <class Real>
[[noreturn]] void refuseRow(const Real* point, int dim, std::size_t row, const std::string& name) {
  while (dim-- > 1 && std::isfinite(*point)) ++point;
  const char* value = std::isnan(*point) ? "NaN" : *point > 0 ? "Infinity" : "-Infinity";
  throw Failure(kBadInput, name + ": expected finite coordinates, received " + value + " in row " +
                               std::to_string(row) + ". Remove or repair the non-finite points first.");
}

}  // namespace

template <class Real>
Real preparePoints(Buffer<Real>& points, const Space<Real>& space, const std::string& name,
                   Control& control) {
  const std::size_t rows = points.size() / space.dim;
  std::vector<RunSummary<Real>> runs(rows / kRunRows + 1);
  parallelRuns(control, rows, kRunRows, [&](std::size_t begin, std::size_t end) {
    runs[begin / kRunRows] = prepareRun(points.data(), begin, end, space);
  });
  Real largest = 0;
  for (const auto& [found, row] : runs) {
    if (row != kNoRow) refuseRow(&points[row * space.dim], space.dim, row, name);
    largest = larger(largest, found);
  }
  return largest;
}

template <class Real>
void checkDistanceRange(Real largestMagnitude, const std::string& name) {
  constexpr bool narrow = sizeof(Real) == 4;
  constexpr double least = narrow ? 1e-10 : 1e-130;
  constexpr double most = narrow ? 1e18 : 1e150;
  if (largestMagnitude == 0 || (largestMagnitude >= least && largestMagnitude <= most)) return;
  std::ostringstream message;
  message << name << ": the largest coordinate is " << largestMagnitude << ", but squared distances in "
          << (narrow ? "float32" : "float64") << " need it between " << least << " and " << most
          << ". Rescale the points.";
  throw Failure(kOutOfRange, message.str());
}

template float preparePoints(Buffer<float>&, const Space<float>&, const std::string&, Control&);
template double preparePoints(Buffer<double>&, const Space<double>&, const std::string&, Control&);
template void checkDistanceRange(float, const std::string&);
template void checkDistanceRange(double, const std::string&);

}  // namespace halotree
