#include "binding/exports.hpp"
#include "binding/index_handle.hpp"
#include "binding/job.hpp"
#include "binding/result_tables.hpp"

namespace halotree::binding {
namespace {

template <class Real>
Napi::Value startLabels(Napi::Env env, SharedIndex<Real> index, const Request& given) {
  const FofRequest<Real> request{static_cast<Real>(given.number("linkingLength", 0, INFINITY)),
                                 given.order("order")};
  const auto work = [index, request](Control& control) { return index->fofLabels(request, control); };
  return startJob(env, given.threads(), work, kDeliverArray);
}

template <class Real>
Napi::Value startCatalogue(Napi::Env env, SharedIndex<Real> index, const Request& given) {
  CatalogueRequest<Real> request;
  request.linkingLength = static_cast<Real>(given.number("linkingLength", 0, INFINITY));
  request.minGroupSize =
      static_cast<Row>(std::min(given.number("minGroupSize", 0, INFINITY), kMaxPoints + 1.0));
  request.masses = given.columns("masses", index->size());
  request.averaged = given.columns("averaged", index->size());
  require(request.masses.width <= 1, "one mass a point");

  auto work = [index, request = std::move(request)](Control& control) {
    return index->catalogue(request, control);
  };
  return startJob(env, given.threads(), std::move(work), kDeliverCatalogue);
}

const Export kFofLabels("fofLabels", [](const Napi::CallbackInfo& info) {
  return withIndex(info[0], [&](auto index) { return startLabels(info.Env(), index, Request(info[1])); });
});

const Export kCatalogue("catalogue", [](const Napi::CallbackInfo& info) {
  return withIndex(info[0], [&](auto index) { return startCatalogue(info.Env(), index, Request(info[1])); });
});

}  // namespace
}  // namespace halotree::binding
