#include "binding/exports.hpp"
#include "binding/index_handle.hpp"
#include "binding/job.hpp"
#include "binding/result_tables.hpp"

namespace halotree::binding {
namespace {

template <class Real>
Napi::Value startKnn(Napi::Env env, SharedIndex<Real> index, const Request& given) {
  KnnRequest<Real> request;
  const SharedIndex<Real> queries = readSearch(given, index, request);
  request.k = static_cast<Row>(given.number("k", 1, double(queries->size() ? index->size() : kMaxPoints)));
  request.indexOrder = given.order("indexOrder");
  request.distances = given.flag("distances");
  request.indices = given.flag("indices");
  request.offsets = given.flag("offsets");
  request.kthDistance = given.flag("kthDistance");
  request.meanDistance = given.flag("meanDistance");
  if (given.has("batch")) {
    request.batch = given.range("batch", queries->size());
    request.rowOrder = Order::kZ;
  }
  const double cells =
      double(request.batch ? request.batch->end - request.batch->begin : queries->size()) * request.k;
  if (request.distances) checkArrayLength(env, cells, sizeof(Real));
  if (request.indices) checkArrayLength(env, cells, sizeof(Row));
  if (request.offsets) checkArrayLength(env, cells * index->space().dim, sizeof(Real));

  const auto work = [index, queries, request](Control& control) { return index->knn(request, control); };
  return startJob(env, given.threads(), work, kDeliverKnn);
}

template <class Real>
Napi::Value startBall(Napi::Env env, SharedIndex<Real> index, const Request& given) {
  BallRequest<Real> request;
  const SharedIndex<Real> queries = readSearch(given, index, request);
  request.radii = given.lengths<Real>("radii", queries->size());
  request.indexOrder = given.order("indexOrder");
  request.maxIndices = static_cast<std::size_t>(
      std::min(given.number("maxIndices", 0, INFINITY), longestArray(env, sizeof(Row))));
  request.countOnly = given.flag("countOnly");

  auto work = [index, queries, request = std::move(request)](Control& control) {
    return index->queryBall(request, control);
  };
  return startJob(env, given.threads(), std::move(work), kDeliverBalls);
}

template <class Real>
Napi::Value startKde(Napi::Env env, SharedIndex<Real> index, const Request& given) {
  KdeRequest<Real> request;
  const SharedIndex<Real> queries = readSearch(given, index, request);
  request.gather = given.flag("gather");
  request.includeSelf = given.flag("includeSelf");
  request.kernel = given.kernel("kernel");
  request.bandwidths = given.lengths<Real>("bandwidths", (request.gather ? queries : index)->size());
  request.weights = given.columns("weights", index->size());

  auto work = [index, queries, request = std::move(request)](Control& control) {
    return index->kde(request, control);
  };
  return startJob(env, given.threads(), std::move(work), kDeliverArray);
}

const Export kKnn("knn", [](const Napi::CallbackInfo& info) {
  return withIndex(info[0], [&](auto index) { return startKnn(info.Env(), index, Request(info[1])); });
});

const Export kQueryBall("queryBall", [](const Napi::CallbackInfo& info) {
  return withIndex(info[0], [&](auto index) { return startBall(info.Env(), index, Request(info[1])); });
});

const Export kKde("kde", [](const Napi::CallbackInfo& info) {
  return withIndex(info[0], [&](auto index) { return startKde(info.Env(), index, Request(info[1])); });
});

}  // namespace
}  // namespace halotree::binding
