#include "cpu/sph.hpp"

#include <cfloat>

#include "binding/exports.hpp"
#include "binding/job.hpp"
#include "binding/request.hpp"

namespace halotree::binding {
namespace {

cpu::SphAxis readSphAxis(const Request& given, bool hasPixels) {
  cpu::SphAxis axis;
  axis.column = static_cast<int>(given.number("column", 0, 2));
  axis.centre = given.number("centre", -DBL_MAX, DBL_MAX);
  axis.period = given.number("period", 0, DBL_MAX);
  axis.extent = given.number("extent", 1e-100, hasPixels ? 1e100 : INFINITY);
  if (hasPixels) axis.pixels = static_cast<int>(given.number("pixels", 1, cpu::kMostPixelsAcross));
  require(axis.period == 0 || std::isinf(axis.extent) || axis.extent <= 4 * axis.period,
          "a view of a few boxes");
  return axis;
}

Napi::Value startSph(const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  const int threads = given.threads();
  cpu::SphRequest request;
  request.axes = {readSphAxis(Request(given.get("across")), true),
                  readSphAxis(Request(given.get("up")), true),
                  readSphAxis(Request(given.get("sight")), false)};
  const double aspect =
      request.axes[0].extent / request.axes[0].pixels * request.axes[1].pixels / request.axes[1].extent;
  require(aspect > 0.01 && aspect < 100, "pixels that are roughly square");
  request.slice = given.flag("slice");
  request.simd = given.text("simd");
  request.supportPerLength = given.number("supportPerLength", 0, DBL_MAX);
  request.coordinates = copyReals<double>(given.get("coordinates"), "coordinates", threads);
  request.lengths = copyReals<double>(given.get("lengths"), "lengths", threads);
  require(request.coordinates.size() == 3 * request.lengths.size(), "three coordinates a particle");
  for (const char* key : {"weights", "secondWeights"}) {
    if (!request.weights.empty() && !given.has(key)) break;
    request.weights.push_back(copyReals<double>(given.get(key), key, threads));
    require(request.weights.back().size() == request.lengths.size(), "one weight a particle");
  }
  auto work = [request = std::move(request)](Control& control) { return cpu::renderSph(request, control); };
  return startJob(info.Env(), threads, std::move(work), kDeliverArray);
}

const Export kRenderSph("renderSph", startSph);

}  // namespace
}  // namespace halotree::binding
