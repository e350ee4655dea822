// The functions of src/subhaloes/addon.ts.
#include <cfloat>
#include <cstring>
#include <mutex>
#include <numeric>

#include "binding/exports.hpp"
#include "binding/job.hpp"
#include "binding/request.hpp"
#include "cpu/subhaloes/finder.hpp"

namespace halotree::binding {
namespace {

namespace sub = cpu::subhaloes;

// Jobs share the ownership, so closing is always safe.
struct SubhaloSearch {
  PageReuseScope reuse;
  std::mutex busy;
  std::optional<sub::Particles> particles;
  // The searches inside the finder each run their job's own progress from 0 to 1.
  std::atomic<double> progress{0};
};

using SearchHandle = std::shared_ptr<SubhaloSearch>;

constexpr napi_type_tag kSubhaloSearchTag{0x68616c6f74726565, 0x737562};

SearchHandle& unwrapSubhaloSearch(Napi::Value value) {
  require(value.IsExternal() && value.As<Napi::External<SearchHandle>>().CheckTypeTag(&kSubhaloSearchTag),
          "a search");
  SearchHandle& search = *value.As<Napi::External<SearchHandle>>().Data();
  require(search != nullptr, "a search that is open");
  return search;
}

std::vector<double> readPositives(const Request& given, const char* key) {
  const Buffer<double> values = copyArray<double>(given.get(key), key);
  for (const double value : values) require(value > 0 && value <= DBL_MAX, std::string("positive ") + key);
  return {values.begin(), values.end()};
}

sub::BlockField readBlockField(const Request& block, const char* key, std::size_t rows, std::size_t width) {
  sub::BlockField field;
  if (!block.has(key)) return field;
  const Request given(block.get(key));
  field.isUniform = given.flag("isUniform");
  field.factor = given.number("factor", DBL_MIN, DBL_MAX);
  field.name = given.text("name");
  field.values = block.columns(key, field.isUniform ? 1 : rows);
  require(field.values.width == width, std::string("the right width of ") + key);
  return field;
}

// Sets `key` to one field of each of `count` records. The field is a run of doubles.
template <class FieldOf>
void setColumn(Napi::Object table, const char* key, std::size_t count, FieldOf fieldOf) {
  constexpr std::size_t kWidth = sizeof(std::remove_reference_t<decltype(fieldOf(0))>) / sizeof(double);
  Buffer<double> values(count * kWidth);
  for (std::size_t i = 0; i < count; ++i)
    std::memcpy(&values[i * kWidth], &fieldOf(i), kWidth * sizeof(double));
  setArray(table, key, values);
}

// column(key, &Record::field) adds a column to the table, from recordAt(i) for each row.
template <class RecordAt>
auto columnSetter(Napi::Object table, std::size_t count, RecordAt recordAt) {
  return [=](const char* key, auto field) {
    setColumn(table, key, count, [&](std::size_t i) -> const auto& { return recordAt(i)->*field; });
  };
}

Napi::Value deliverSubhaloes(Napi::Env env, sub::SubhaloCatalogue found, std::size_t apertures,
                             std::size_t thresholds) {
  const std::size_t count = found.subhaloes.size();
  Napi::Object result = Napi::Object::New(env);
  Buffer<Row> groups(count);
  for (std::size_t i = 0; i < count; ++i) groups[i] = found.subhaloes[i].group;
  setArray(result, "groups", groups);
  setArray(result, "members", found.members);
  setArray(result, "starts", found.starts);

  const auto structure =
      columnSetter(result, count, [&](std::size_t i) { return &found.subhaloes[i].properties.structure; });
  structure("centres", &sub::Structure::centre);
  structure("encloseRadii", &sub::Structure::encloseRadius);
  structure("peaks", &sub::Structure::peak);
  structure("unsoftenedPeaks", &sub::Structure::unsoftenedPeak);
  structure("innerMasses", &sub::Structure::innerMass);
  structure("innerAngularMomenta", &sub::Structure::innerAngularMomentum);

  Napi::Array spheres = Napi::Array::New(env), overdensities = Napi::Array::New(env);
  for (std::uint32_t n = 0; n <= apertures; ++n) {
    const Napi::Object table = Napi::Object::New(env);
    const auto column =
        columnSetter(table, count, [&](std::size_t i) { return &found.subhaloes[i].properties.spheres[n]; });
    column("counts", &sub::SphereSums::counts);
    column("masses", &sub::SphereSums::masses);
    column("starFormationRates", &sub::SphereSums::starFormationRate);
    column("centresOfMass", &sub::SphereSums::centreOfMass);
    column("velocities", &sub::SphereSums::velocity);
    column("angularMomenta", &sub::SphereSums::angularMomenta);
    column("halfMassSteps", &sub::SphereSums::halfMasses);
    spheres.Set(n, table);
  }
  for (std::uint32_t n = 0; n < thresholds; ++n) {
    const Napi::Object table = Napi::Object::New(env);
    const auto column = columnSetter(table, found.overdensities.size() / thresholds,
                                     [&](std::size_t i) { return &found.overdensities[i * thresholds + n]; });
    column("steps", &sub::Overdensity::step);
    column("counts", &sub::Overdensity::counts);
    column("masses", &sub::Overdensity::masses);
    overdensities.Set(n, table);
  }
  result.Set("spheres", spheres);
  result.Set("overdensities", overdensities);
  return result;
}

const Export kOpenSubhaloSearch("openSubhaloSearch", [](const Napi::CallbackInfo& info) -> Napi::Value {
  const Request given(info[0]), listed(given.get("counts"));
  std::array<std::size_t, sub::kTypes> counts;
  for (int type = 0; type < sub::kTypes; ++type)
    counts[type] = static_cast<std::size_t>(listed.number(std::to_string(type).c_str(), 0, kMaxPoints));
  require(std::accumulate(counts.begin(), counts.end(), std::size_t{0}) <= kMaxPoints,
          "fewer than 2^31 particles");
  const Space<double> space = given.space<double>();
  require(space.dim == 3, "three dimensions");
  Buffer<Row> places = copyArray<Row>(given.get("places"), "places");
  require(std::all_of(places.begin(), places.end(), [&](Row place) { return place < places.size(); }),
          "a place for each group");
  const auto search = std::make_shared<SubhaloSearch>();
  search->particles.emplace(counts, std::move(places), space, given.text("precision") == "float64");
  const auto handle = Napi::External<SearchHandle>::New(info.Env(), new SearchHandle(search),
                                                        [](Napi::Env, SearchHandle* done) { delete done; });
  handle.TypeTag(&kSubhaloSearchTag);
  return handle;
});

const Export kAddParticles("addParticles", [](const Napi::CallbackInfo& info) {
  const SearchHandle search = unwrapSubhaloSearch(info[0]);
  const Request given(info[1]);
  sub::ParticleBlock block;
  block.type = static_cast<int>(given.number("type", 0, sub::kTypes - 1));
  block.count = static_cast<std::size_t>(given.number("count", 0, kMaxPoints));
  if (given.get("groups").IsNumber()) {
    block.commonGroup = static_cast<std::int32_t>(given.number("groups", -1, kMaxPoints));
  } else {
    block.groups = copyArray<std::int32_t>(given.get("groups"), "groups", given.threads());
    require(block.groups.size() == block.count, "one group a particle");
  }
  block.coordinates = readBlockField(given, "coordinates", block.count, 3);
  block.velocities = readBlockField(given, "velocities", block.count, 3);
  block.masses = readBlockField(given, "masses", block.count, 1);
  block.thermalEnergies = readBlockField(given, "thermalEnergies", block.count, 1);
  block.softenings = readBlockField(given, "softenings", block.count, 1);
  block.starFormationRates = readBlockField(given, "starFormationRates", block.count, 1);
  block.weights = readBlockField(given, "weights", block.count, 1);
  require(given.has("softenings") || (!block.groups && block.commonGroup < 0), "softenings for members");
  auto work = [search, block = std::move(block)](Control& control) {
    const std::lock_guard lock(search->busy);
    search->particles->add(block, sub::Workers(control));
    return true;
  };
  return startJob(info.Env(), given.threads(), std::move(work),
                  [](Napi::Env env, bool) { return env.Undefined(); });
});

const Export kFindSubhaloes("findSubhaloes", [](const Napi::CallbackInfo& info) {
  const SearchHandle search = unwrapSubhaloSearch(info[0]);
  const Request given(info[1]);
  require(given.get("backend").IsExternal(), "a back end");
  sub::FinderSettings settings;
  settings.simd = given.text("simd");
  settings.search = {given.get("backend").As<Napi::External<Backend>>().Data(),
                     {static_cast<int>(given.number("device", 0, 1 << 20)), settings.simd}};
  settings.countedTypes.bits = static_cast<unsigned>(given.number("countedTypes", 0, 255));
  settings.summedTypes.bits = static_cast<unsigned>(given.number("summedTypes", 0, 255));
  settings.physics = {given.number("gravity", 0, FLT_MAX), given.number("hubbleFlow", 0, FLT_MAX)};
  settings.minSize = static_cast<Row>(given.number("minSize", 2, kMaxPoints));
  settings.apertures = readPositives(given, "apertures");
  settings.thresholds = {readPositives(given, "densities"), given.number("background", 0, DBL_MAX)};
  const auto work = [search, settings](Control& control) {
    const std::lock_guard lock(search->busy);
    return sub::findSubhaloes(*search->particles, settings, control,
                              [&](double done) { search->progress = done; });
  };
  return startJob(info.Env(), given.threads(), work, [settings](Napi::Env env, sub::SubhaloCatalogue found) {
    return deliverSubhaloes(env, std::move(found), settings.apertures.size(),
                            settings.thresholds.densities.size());
  });
});

const Export kSubhaloProgress("subhaloProgress", [](const Napi::CallbackInfo& info) -> Napi::Value {
  return Napi::Number::New(info.Env(), unwrapSubhaloSearch(info[0])->progress.load());
});

const Export kCloseSubhaloSearch("closeSubhaloSearch", [](const Napi::CallbackInfo& info) -> Napi::Value {
  unwrapSubhaloSearch(info[0]) = nullptr;
  return info.Env().Undefined();
});

const Export kCubeRoots("cubeRoots", [](const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  const double factor = given.number("factor", DBL_MIN, DBL_MAX);
  Buffer<double> values = copyReals<double>(info[0], "values", given.threads());
  Control control;
  control.threads = given.threads();
  sub::Workers(control).forEach(values.size(),
                                [&](std::size_t i) { values[i] = std::cbrt(values[i] * factor); });
  return toTypedArray(info.Env(), std::move(values));
});

const Export kLabelMembers("labelMembers", [](const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  auto work = [members = copyArray<Row>(given.get("members"), "members", given.threads()),
               starts = copyArray<Row>(given.get("starts"), "starts"),
               count = static_cast<std::size_t>(given.number("count", 0, kMaxPoints))](Control& control) {
    require(starts.size() > 0 && starts[0] == 0 && std::is_sorted(starts.begin(), starts.end()) &&
                starts[starts.size() - 1] == members.size(),
            "starts that divide the members");
    return sub::labelMembers(members, starts, count, sub::Workers(control));
  };
  return startJob(info.Env(), given.threads(), std::move(work), [](Napi::Env env, sub::MemberLabels labels) {
    Napi::Object result = Napi::Object::New(env);
    setArray(result, "subhaloes", labels.subhaloes);
    setArray(result, "ranks", labels.ranks);
    return result;
  });
});

const Export kPotentialDepths("potentialDepths", [](const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  Buffer<float> values = copyArray<float>(given.get("particles"), "particles");
  require(values.size() > 0 && values.size() % 5 == 0,
          "a position, a mass and a softening for each particle");
  require(std::all_of(values.begin(), values.end(), [](float x) { return std::isfinite(x); }),
          "finite values");
  auto work = [values = std::move(values), simd = given.text("simd")](Control& control) {
    const std::size_t count = values.size() / 5;
    Buffer<sub::PointMass> masses(count);
    Buffer<Row> rows(count);
    for (std::size_t i = 0; i < count; ++i) {
      const float* own = &values[5 * i];
      masses[i] = {{own[0], own[1], own[2]}, own[3], 1 / (sub::kSupportPerSoftening * own[4])};
      rows[i] = Row(i);
    }
    Buffer<float> sorted(count), depths(count);
    const sub::Workers workers(control);
    sub::GravityTree(masses.data(), {rows.data(), count}, sub::GravityKernels(simd), workers)
        .findDepths(sorted.data(), workers);
    for (std::size_t i = 0; i < count; ++i) depths[rows[i]] = sorted[i];
    return depths;
  };
  return startJob(info.Env(), given.threads(), std::move(work), kDeliverArray);
});

}  // namespace
}  // namespace halotree::binding
