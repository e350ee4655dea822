#include "binding/request.hpp"

namespace halotree::binding {

void require(bool condition, const std::string& what) {
  if (!condition) throw Failure(kBadInput, "The native core expected " + what + ".");
}

Request::Request(Napi::Value value) {
  require(value.IsObject(), "a request object");
  object_ = value.As<Napi::Object>();
}

std::string Request::text(const char* key) const {
  require(get(key).IsString(), std::string("text for ") + key);
  return get(key).As<Napi::String>();
}

double Request::number(const char* key, double least, double most) const {
  const double value = get(key).IsNumber() ? get(key).As<Napi::Number>().DoubleValue() : NAN;
  require(value >= least && value <= most, std::string("a number within range for ") + key);
  return value;
}

RowRange Request::range(const char* key, std::size_t rows) const {
  const Request ends(get(key));
  const double begin = ends.number("0", 0, double(rows));
  return {static_cast<Row>(begin), static_cast<Row>(ends.number("1", begin, double(rows)))};
}

DensityKernel Request::kernel(const char* key) const {
  const std::string name = text(key);
  if (name == "topHat") return DensityKernel::kTopHat;
  if (name == "linear") return DensityKernel::kLinear;
  if (name == "quadratic") return DensityKernel::kQuadratic;
  if (name == "gaussian") return DensityKernel::kGaussian;
  require(name == "cubicSpline", "a known kernel");
  return DensityKernel::kCubicSpline;
}

template <class Real>
Space<Real> Request::space() const {
  Space<Real> space;
  space.dim = static_cast<int>(number("dim", 1, kMaxDim));
  const Request boxSize(get("boxSize"));
  std::fill_n(space.period, kMaxDim, Real(INFINITY));
  for (int axis = 0; axis < space.dim; ++axis) {
    const double size = boxSize.number(std::to_string(axis).c_str(), 0, INFINITY);
    if (size == 0) continue;
    space.period[axis] = static_cast<Real>(size);
    if (space.period[axis] == 0 || (std::isinf(space.period[axis]) && std::isfinite(size))) {
      throw Failure(kOutOfRange, "boxSize is outside the range of float32. Use a Float64Array.");
    }
  }
  return space;
}

Columns Request::columns(const char* key, std::size_t rows) const {
  Columns columns;
  if (!has(key)) return columns;
  const Request given(get(key));
  const Napi::Value values = given.get("values");
  columns.width = static_cast<std::size_t>(given.number("width", 1, kMaxPoints));
  if (isArrayOf<float>(values)) {
    columns.narrow = copyArray<float>(values, key, threads());
  } else {
    columns.wide = copyArray<double>(values, key, threads());
  }
  require(columns.narrow.size() + columns.wide.size() == rows * columns.width,
          std::string("one row a point in ") + key);
  return columns;
}

template <class Real>
Buffer<Real> Request::lengths(const char* key, std::size_t rows) const {
  Buffer<Real> values = copyReals<Real>(get(key), key, threads());
  require(values.size() == 1 || values.size() == rows, std::string("one value, or one a point, in ") + key);
  require(std::all_of(values.begin(), values.end(), [](Real value) { return value >= 0; }),
          std::string("no negative value or NaN in ") + key);
  return values;
}

template Space<float> Request::space() const;
template Space<double> Request::space() const;
template Buffer<float> Request::lengths(const char*, std::size_t) const;
template Buffer<double> Request::lengths(const char*, std::size_t) const;

}  // namespace halotree::binding
