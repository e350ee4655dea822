// The steps of findHaloes. They share one state, which src/halo-finder hands to one step at a time.
#include "binding/exports.hpp"
#include "binding/index_handle.hpp"
#include "binding/job.hpp"
#include "binding/native_array.hpp"
#include "common/haloes/grouping.hpp"

namespace halotree::binding {
namespace {

struct HaloState {
  PageReuseScope reuse;
  haloes::Members members;
  std::optional<haloes::Grouping> grouping;
  std::size_t groupCount = 0;
};

using HaloHandle = Handle<HaloState>;

constexpr auto kDeliverNothing = [](Napi::Env env, bool) { return env.Undefined(); };

BuildOptions buildOptionsOf(const Request& given) {
  BuildOptions options;
  if (given.has("device")) options.device = static_cast<int>(given.number("device", 0, 1 << 20));
  if (given.has("simd")) options.simd = given.text("simd");
  return options;
}

haloes::Box boxOf(const Request& given) {
  const Request sides(given.get("boxSize"));
  return {sides.number("0", 0, INFINITY), sides.number("1", 0, INFINITY), sides.number("2", 0, INFINITY)};
}

Buffer<double> perGroup(const Request& given, const char* key, std::size_t width, const HaloState& state) {
  Buffer<double> values = copyArray<double>(given.get(key), key, given.threads());
  require(values.size() == width * state.groupCount, std::string("a row a group in ") + key);
  return values;
}

Napi::Value indexLinking(const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  Buffer<double> points = takeNativeArray(given.get("positions"));
  const Space<double> space = given.space<double>();
  require(space.dim == 3 && points.size() % 3 == 0 && points.size() / 3 <= kMaxPoints, "rows of three");
  auto work = [space, state = HaloHandle::unwrap(info[0]), options = buildOptionsOf(given),
               points = std::move(points)](Control& control) mutable {
    checkDistanceRange(preparePoints(points, space, "findHaloes", control), "findHaloes");
    state->members.index = linkedBackend().build(std::move(points), space, options, control);
    return true;
  };
  return startJob(info.Env(), given.threads(), std::move(work), kDeliverNothing);
}

Napi::Value linkGroups(const Napi::CallbackInfo& info) {
  const auto state = HaloHandle::unwrap(info[0]);
  const Request given(info[1]);
  state->members.masses = takeNativeArray(given.get("masses"));
  require(state->members.index && state->members.index->size() == state->members.masses.size(),
          "a mass a point");
  const haloes::Rules rules{given.number("reach", 0, INFINITY),
                            Row(std::min(given.number("minGroupSize", 1, INFINITY), double(UINT32_MAX))),
                            given.flag("countAttached"),
                            std::size_t(given.number("attaching", 0, kMaxPoints)), buildOptionsOf(given)};
  const auto work = [state, rules](Control& control) {
    state->grouping.emplace(state->members, rules, control);
    return true;
  };
  return startJob(info.Env(), given.threads(), work, kDeliverNothing);
}

Napi::Value attachToGroups(const Napi::CallbackInfo& info) {
  const auto state = HaloHandle::unwrap(info[0]);
  const Request given(info[1]);
  require(state->grouping.has_value(), "groups that are linked and not yet numbered");
  const RowRange rows = given.range("rows", state->grouping->attachingCount());
  Buffer<double> positions = takeNativeArray(given.get("positions"));
  Buffer<double> masses = takeNativeArray(given.get("masses"));
  require(masses.size() == rows.end - rows.begin && positions.size() == 3 * masses.size(),
          "a row a particle");
  auto work = [state, rows, positions = std::move(positions), masses = std::move(masses)](Control& control) {
    state->grouping->attach(positions.data(), masses.data(), rows.begin, masses.size(), control);
    return true;
  };
  return startJob(info.Env(), given.threads(), std::move(work), kDeliverNothing);
}

Napi::Value numberGroups(const Napi::CallbackInfo& info) {
  const auto state = HaloHandle::unwrap(info[0]);
  require(state->grouping.has_value(), "groups that are linked and not yet numbered");
  const auto work = [state](Control& control) {
    haloes::Membership membership = std::move(*state->grouping).number(control);
    state->grouping.reset();
    state->groupCount = membership.groupCount;
    return membership;
  };
  return startJob(info.Env(), Request(info[1]).threads(), work,
                  [](Napi::Env env, haloes::Membership membership) {
                    Napi::Object result = Napi::Object::New(env);
                    result.Set("groupCount", double(membership.groupCount));
                    setArray(result, "linking", membership.linking);
                    setArray(result, "attaching", membership.attaching);
                    return result;
                  });
}

// For groups that were found elsewhere, as across ranks.
Napi::Value addMembers(const Napi::CallbackInfo& info) {
  HaloState& state = *HaloHandle::unwrap(info[0]);
  const Request given(info[1]);
  require(isArrayOf<double>(given.get("positions")) && isArrayOf<double>(given.get("masses")) &&
              isArrayOf<haloes::Group>(given.get("groups")) && !state.members.index,
          "positions, masses and groups");
  const auto positions = given.get("positions").As<Napi::Float64Array>();
  const auto masses = given.get("masses").As<Napi::Float64Array>();
  const auto groups = given.get("groups").As<Napi::Int32Array>();
  const std::size_t count = groups.ElementLength();
  require(masses.ElementLength() == count && positions.ElementLength() == 3 * count, "a row a particle");
  state.groupCount = std::size_t(given.number("groupCount", double(state.groupCount), kMaxPoints));
  const double *x = positions.Data(), *mass = masses.Data();
  const haloes::Group* group = groups.Data();
  Control control;
  control.threads = given.threads();
  state.members.listed.push_back(haloes::compact<haloes::Member>(
      count, control,
      [&](std::size_t i) { return group[i] >= 0 && std::size_t(group[i]) < state.groupCount; },
      [&](std::size_t i) {
        return haloes::Member{{x[3 * i], x[3 * i + 1], x[3 * i + 2]}, mass[i], group[i]};
      }));
  return info.Env().Undefined();
}

Napi::Value groupExtents(const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  const auto work = [state = HaloHandle::unwrap(info[0]), box = boxOf(given)](Control& control) {
    return haloes::groupExtents(state->members, state->groupCount, box, control);
  };
  return startJob(info.Env(), given.threads(), work, kDeliverArray);
}

Napi::Value groupMoments(const Napi::CallbackInfo& info) {
  const auto state = HaloHandle::unwrap(info[0]);
  const Request given(info[1]);
  auto work = [state, box = boxOf(given), cuts = perGroup(given, "cuts", 3, *state),
               rounders = perGroup(given, "rounders", 8, *state)](Control& control) {
    return haloes::groupMoments(state->members, cuts, rounders, box, control);
  };
  return startJob(info.Env(), given.threads(), std::move(work), kDeliverArray);
}

Napi::Value groupReaches(const Napi::CallbackInfo& info) {
  const auto state = HaloHandle::unwrap(info[0]);
  const Request given(info[1]);
  auto work = [state, box = boxOf(given), centres = perGroup(given, "centres", 3, *state)](Control& control) {
    return haloes::groupReaches(state->members, centres, box, control);
  };
  return startJob(info.Env(), given.threads(), std::move(work), kDeliverArray);
}

const Export kCreateHaloState("createHaloState", [](const Napi::CallbackInfo& info) {
  return HaloHandle::wrap(info.Env(), std::make_shared<HaloState>());
});
const Export kReleaseHaloState("releaseHaloState", [](const Napi::CallbackInfo& info) -> Napi::Value {
  HaloHandle::unwrap(info[0]).reset();
  return info.Env().Undefined();
});
const Export kIndexLinking("indexLinking", indexLinking);
const Export kLinkGroups("linkGroups", linkGroups);
const Export kAttachToGroups("attachToGroups", attachToGroups);
const Export kNumberGroups("numberGroups", numberGroups);
const Export kAddMembers("addMembers", addMembers);
const Export kGroupExtents("groupExtents", groupExtents);
const Export kGroupMoments("groupMoments", groupMoments);
const Export kGroupReaches("groupReaches", groupReaches);

}  // namespace
}  // namespace halotree::binding
