#include "binding/exports.hpp"
#include "binding/index_handle.hpp"
#include "binding/job.hpp"
#include "common/prepare_points.hpp"

namespace halotree::binding {
namespace {

template <class Real>
Napi::Value build(Napi::Value array, const Request& given) {
  const Space<Real> space = given.space<Real>();
  const std::string name = given.text("name");
  const bool forDistances = given.flag("forDistances");
  BuildOptions options;
  if (given.has("device")) options.device = static_cast<int>(given.number("device", 0, 1 << 20));
  if (given.has("simd")) options.simd = given.text("simd");

  Buffer<Real> points = copyReals<Real>(array, name, given.threads());
  require(points.size() % space.dim == 0, "whole rows in " + name);
  require(points.size() / space.dim <= kMaxPoints, "fewer than 2^31 points in " + name);
  const std::size_t bytes = points.size() * sizeof(Real) + points.size() / space.dim * 2 * sizeof(Row);
  const bool keepPages = given.flag("keepPages");

  auto work = [=, points = std::move(points)](Control& control) mutable {
    const Real largest = preparePoints(points, space, name, control);
    if (forDistances) checkDistanceRange(largest, name);
    IndexHandle handle;
    if (keepPages) handle.reuse = std::make_shared<PageReuseScope>();
    handle.of<Real>() = linkedBackend().build(std::move(points), space, options, control);
    return handle;
  };
  return startJob(array.Env(), given.threads(), std::move(work), [bytes](Napi::Env env, IndexHandle handle) {
    return wrapIndex(env, std::move(handle), bytes);
  });
}

Napi::Value buildIndex(const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  return given.text("precision") == "float32" ? build<float>(info[0], given) : build<double>(info[0], given);
}

Napi::Value order(const Napi::CallbackInfo& info) {
  return withIndex(info[0], [&](auto index) {
    const auto work = [index](Control& control) { return index->order(control); };
    return startJob(info.Env(), Request(info[1]).threads(), work, kDeliverArray);
  });
}

Napi::Value sortedPoints(const Napi::CallbackInfo& info) {
  return withIndex(info[0], [&](auto index) {
    const auto work = [index](Control& control) { return index->sortedPoints(control); };
    return startJob(info.Env(), Request(info[1]).threads(), work, kDeliverArray);
  });
}

const Export kBuildIndex("buildIndex", buildIndex);
const Export kOrder("order", order);
const Export kSortedPoints("sortedPoints", sortedPoints);

}  // namespace
}  // namespace halotree::binding
