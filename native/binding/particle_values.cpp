// Quick passes over a batch of particles. They work in place, on every core, and end before they return.
#include <mutex>

#include "binding/exports.hpp"
#include "binding/request.hpp"
#include "common/haloes/members.hpp"

namespace halotree::binding {
namespace {

// body(values, begin, end) over runs of a typed array whose lengths are multiples of three.
template <class T, class Body>
void forEachRun(Napi::Value array, const Request& given, Body body) {
  require(isArrayOf<T>(array), "another kind of array");
  auto values = array.As<Napi::TypedArrayOf<T>>();
  Control control;
  control.threads = given.threads();
  T* data = values.Data();
  parallelRuns(control, values.ElementLength(), 3 * haloes::kRun,
               [&](std::size_t begin, std::size_t end) { body(data, begin, end); });
}

// Keeps the largest value of all the runs, and the first place that any of them refuses.
struct Findings {
  std::mutex mutex;
  double largest = 0;
  double firstBad = -1;

  void add(double found, double bad) {
    const std::lock_guard lock(mutex);
    largest = std::max(largest, found);
    if (bad >= 0 && (firstBad < 0 || bad < firstBad)) firstBad = bad;
  }

  Napi::Value toObject(Napi::Env env) const {
    Napi::Object object = Napi::Object::New(env);
    object.Set("largest", largest);
    object.Set("firstBad", firstBad);
    return object;
  }
};

Napi::Value preparePositions(const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  const Space<double> space = given.space<double>();
  const double factor = given.number("factor", 0, INFINITY);
  require(space.dim == 3, "three dimensions");
  Findings findings;
  forEachRun<double>(info[0], given, [&](double* values, std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end && factor != 1; ++i) values[i] *= factor;
    for (std::size_t i = begin, axis = 0; i < end; ++i, axis = axis == 2 ? 0 : axis + 1) {
      const double x = values[i], side = space.period[axis];
      if (x >= 0 && x < side) continue;
      if (!std::isfinite(x)) return findings.add(0, double(i));
      if (!space.isPeriodic(int(axis))) continue;
      // A tiny negative number would otherwise round up to the side itself.
      const double wrapped = x - side * std::floor(x / side);
      values[i] = wrapped >= 0 && wrapped < side ? wrapped : 0;
    }
  });
  return findings.toObject(info.Env());
}

Napi::Value prepareMasses(const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  const double factor = given.number("factor", 0, INFINITY);
  Findings findings;
  forEachRun<double>(info[0], given, [&](double* values, std::size_t begin, std::size_t end) {
    double largest = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const double mass = values[i] *= factor;
      if (!(mass >= 0 && mass < INFINITY)) return findings.add(0, double(i));
      largest = std::max(largest, mass);
    }
    findings.add(largest, -1);
  });
  return findings.toObject(info.Env());
}

Napi::Value sumExactly(const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  const Buffer<double> rounders = copyArray<double>(given.get("rounders"), "rounders");
  require(rounders.size() == 2, "two rounders");
  Buffer<double> total(2);
  std::fill(total.begin(), total.end(), 0.0);
  forEachRun<double>(info[0], given, [&](const double* values, std::size_t begin, std::size_t end) {
    double parts[2] = {0, 0};
    for (std::size_t i = begin; i < end; ++i) haloes::addExactly(parts, rounders.data(), values[i]);
    for (int part = 0; part < 2; ++part) haloes::combineAtomically(total[part], parts[part], std::plus());
  });
  return toTypedArray(info.Env(), std::move(total));
}

Napi::Value groupIds(const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  const auto offset = static_cast<std::int64_t>(given.number("offset", -0x1p53, 0x1p53));
  const auto ungrouped = static_cast<std::int64_t>(given.number("ungrouped", -0x1p53, 0x1p53));
  require(isArrayOf<haloes::Group>(info[0]), "rows of groups");
  Buffer<std::int64_t> ids(info[0].As<Napi::TypedArray>().ElementLength());
  forEachRun<haloes::Group>(info[0], given,
                            [&](const haloes::Group* rows, std::size_t begin, std::size_t end) {
                              for (std::size_t i = begin; i < end; ++i)
                                ids[i] = rows[i] == haloes::kUngrouped ? ungrouped : rows[i] + offset;
                            });
  return toTypedArray(info.Env(), std::move(ids));
}

const Export kPreparePositions("preparePositions", preparePositions);
const Export kPrepareMasses("prepareMasses", prepareMasses);
const Export kSumExactly("sumExactly", sumExactly);
const Export kGroupIds("groupIds", groupIds);

}  // namespace
}  // namespace halotree::binding
