#include "cpu/planes/planes.hpp"

#include <numeric>

#include "binding/exports.hpp"
#include "binding/job.hpp"
#include "binding/request.hpp"

namespace halotree::binding {
namespace {

cpu::PlaneRules readPlaneRules(const Request& given) {
  cpu::PlaneRules rules{copyArray<double>(given.get("limits"), "limits"),
                        given.number("stopCoarsen", 1, INFINITY), std::nullopt};
  if (given.has("regularisation")) {
    const Request rule(given.get("regularisation"));
    rules.regularisation = {rule.number("regularizePercentile", 1, 100),
                            rule.number("maxVolumeFac", 1, INFINITY)};
  }
  return rules;
}

Napi::Array toArrayList(Napi::Env env, std::vector<Buffer<Row>>& buffers) {
  Napi::Array list = Napi::Array::New(env);
  for (Buffer<Row>& buffer : buffers) list.Set(list.Length(), toTypedArray(env, std::move(buffer)));
  return list;
}

Napi::Value deliverPlanes(Napi::Env env, std::vector<cpu::TreePlane> planes) {
  Napi::Array list = Napi::Array::New(env);
  for (cpu::TreePlane& plane : planes) {
    Napi::Object object = Napi::Object::New(env);
    setArray(object, "childSplits", plane.childSplits);
    setArray(object, "leafSplits", plane.leafSplits);
    setArray(object, "pointSplits", plane.pointSplits);
    object.Set("splitsByType", toArrayList(env, plane.splitsByType));
    setArray(object, "counts", plane.counts);
    object.Set("countsByType", toArrayList(env, plane.countsByType));
    setArray(object, "levels", plane.levels);
    setArray(object, "cellCentres", plane.cellCentres);
    setArray(object, "extents", plane.extents);
    setArray(object, "low", plane.low);
    setArray(object, "high", plane.high);
    setArray(object, "centres", plane.centres);
    setArray(object, "masses", plane.masses);
    list.Set(list.Length(), object);
  }
  return list;
}

template <class Real>
Napi::Value startPlanes(Napi::Value sorted, const Request& given) {
  const int dim = static_cast<int>(given.number("dim", 1, kMaxDim));
  Buffer<Real> values = copyArray<Real>(sorted, "pos", given.threads());
  Columns masses = given.columns("masses", values.size() / dim);
  require(given.get("rowsByType").IsArray(), "a list of rows for each type");
  const auto lists = given.get("rowsByType").template As<Napi::Array>();
  std::vector<Buffer<Row>> rowsByType;
  for (std::uint32_t type = 0; type < lists.Length(); ++type)
    rowsByType.push_back(copyArray<Row>(lists.Get(type), "rowsByType", given.threads()));

  auto work = [dim, values = std::move(values), masses = std::move(masses),
               rowsByType = std::move(rowsByType), rules = readPlaneRules(given)](Control& control) {
    const cpu::PlanePoints<Real> points{{values.data(), values.size()}, dim, rowsByType};
    std::vector<cpu::TreePlane> planes = cpu::cutPlanes(points, rules, control);
    control.report(0.5);
    cpu::describePlanes(planes, points, masses, control);
    return planes;
  };
  return startJob(sorted.Env(), given.threads(), std::move(work), deliverPlanes);
}

const Export kBuildPlanes("buildPlanes", [](const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  return isArrayOf<float>(info[0]) ? startPlanes<float>(info[0], given) : startPlanes<double>(info[0], given);
});

const Export kAllRows("allRows", [](const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  const auto work = [count =
                         static_cast<std::size_t>(given.number("count", 0, kMaxPoints))](Control& control) {
    Buffer<Row> rows(count);
    parallelRuns(control, count, std::size_t{1} << 19, [&](std::size_t begin, std::size_t end) {
      std::iota(rows.data() + begin, rows.data() + end, Row(begin));
    });
    return rows;
  };
  return startJob(info.Env(), given.threads(), work, kDeliverArray);
});

}  // namespace
}  // namespace halotree::binding
