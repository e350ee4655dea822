// The functions on domains. src/ranks/addon.ts has their types.
#include "binding/result_tables.hpp"
#include "mpi/catalogue.hpp"
#include "mpi/device_knn.hpp"
#include "mpi/kde.hpp"
#include "mpi/knn.hpp"
#include "mpi/session.hpp"

namespace halotree::mpi {
namespace {

using namespace binding;

template <class Work, class Deliver>
Napi::Value start(const Napi::CallbackInfo& info, Work work, Deliver deliver) {
  connectedWorld().counters.progress = 0;
  return startJob(info.Env(), Request(info[1]).threads(), std::move(work), deliver);
}

template <class Real>
std::size_t inputCount(const SharedDomain<Real>& domain) {
  return domain->inputs.count(domain->world.rank);
}

// `{ values, width }` as float64, with a row for each of `rows`. Absent if the key is.
Buffer<double> readTable(const Request& given, const char* key, std::size_t rows, std::size_t& width) {
  width = 0;
  if (!given.has(key)) return {};
  const Request table(given.get(key));
  width = static_cast<std::size_t>(table.number("width", 1, kMaxPoints));
  Buffer<double> values = copyReals<double>(table.get("values"), key, given.threads());
  require(values.size() == rows * width, std::string("one row a point in ") + key);
  return values;
}

template <class Real>
Buffer<Real> readLengths(const Request& given, const char* key, const SharedDomain<Real>& owners) {
  Buffer<Real> lengths = given.lengths<Real>(key, inputCount(owners));
  require(lengths.size() == (given.flag("shared") ? 1 : inputCount(owners)), "the stated number of lengths");
  return lengths;
}

template <class Real>
Napi::Value startBuild(const Napi::CallbackInfo& info, const Request& given) {
  require(given.get("backend").IsExternal(), "a back end");
  TreeBuilder builder{given.get("backend").As<Napi::External<Backend>>().Data(), {}};
  builder.options.device = static_cast<int>(given.number("device", 0, 1 << 20));
  if (given.has("simd")) builder.options.simd = given.text("simd");
  DomainRequest<Real> request{copyReals<Real>(info[0], "points", given.threads()), given.space<Real>(),
                              builder, given.text("name"), given.flag("forDistances")};
  const std::size_t count = request.points.size() / request.space.dim;
  require(count * request.space.dim == request.points.size() && count <= kMaxPoints,
          "whole rows, fewer than 2^31");
  SharedDomain<Real> beside;
  if (given.has("beside")) {
    const auto* found = std::get_if<SharedDomain<Real>>(&unwrapDomain(given.get("beside")));
    require(found && *found && (*found)->space.dim == request.space.dim, "sources like the queries");
    beside = *found;
  }
  auto work = [beside, request = std::move(request)](Control& control) mutable {
    return std::make_shared<Domain<Real>>(connectedWorld(), std::move(request), beside.get(), control);
  };
  return start(info, std::move(work), [](Napi::Env env, SharedDomain<Real> domain) {
    Napi::Object built = Napi::Object::New(env);
    Napi::Array owned = Napi::Array::New(env);
    for (int rank = 0; rank < domain->world.size; ++rank) owned.Set(rank, double(domain->owned.count(rank)));
    built.Set("owned", owned);
    built.Set("handle",
              Napi::External<DomainHandle>::New(env, new DomainHandle(std::move(domain)),
                                                [](Napi::Env, DomainHandle* done) { delete done; }));
    return built;
  });
}

const Export kBuildDomain("buildDomain", [](const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  return given.text("precision") == "float32" ? startBuild<float>(info, given)
                                              : startBuild<double>(info, given);
});

const Export kReleaseDomain("releaseDomain", [](const Napi::CallbackInfo& info) -> Napi::Value {
  unwrapDomain(info[0]) = SharedDomain<float>();
  return info.Env().Undefined();
});

const Export kZOrder("zOrder", [](const Napi::CallbackInfo& info) {
  return withDomain(info, [&](auto domain, const Request&) {
    const auto work = [domain](Control& control) {
      if (domain->device) return domain->deliverInZ(domain->device->ids());
      return domain->template deliver<GlobalRow>(
          Order::kZ, 1, control,
          [ids = domain->ids(control)](std::size_t z, GlobalRow* to) { *to = ids[z]; });
    };
    return start(info, work, kDeliverArray);
  });
});

const Export kDeliver("deliver", [](const Napi::CallbackInfo& info) {
  return withDomain(info, [&](auto domain, const Request& given) {
    std::size_t width;
    Buffer<double> table = readTable(given, "table", domain->size(), width);
    auto work = [domain, width, order = given.order("order"), table = std::move(table)](Control& control) {
      return domain->deliverRows(order, table.data(), width, control);
    };
    return start(info, std::move(work), kDeliverArray);
  });
});

const Export kKnn("knn", [](const Napi::CallbackInfo& info) {
  return withDomain(info, [&]<class Real>(SharedDomain<Real> sources, const Request& given) {
    const SharedDomain<Real> queries = readDomain(given, "queries", sources);
    const double most = double(queries->inputs.total() > 0 ? sources->inputs.total() : kMaxPoints);
    const KnnOptions options{{Row(given.number("k", 1, std::min<double>(most, kMaxPoints))),
                              given.order("order"), given.flag("distances"), given.flag("indices"),
                              given.flag("offsets"), given.flag("kthDistance"), given.flag("meanDistance")},
                             std::size_t(given.number("batchRows", 1, kMaxPoints)),
                             std::size_t(given.number("pieceRows", 1, kMaxPoints))};
    std::optional<RowRange> batch;
    if (given.has("batch")) batch = given.range("batch", queries->size());
    const auto work = [=](Control& control) {
      if (sources->device) {
        DeviceKnn<Real> onDevice(*sources, *queries, options, control);
        return batch ? std::move(onDevice).inPlace(*batch) : std::move(onDevice).run();
      }
      const KnnSearch<Real> search{*sources, *queries, options, sources->ids(control), control};
      return batch ? knnInPlace(search, *batch) : KnnRounds<Real>(search).run();
    };
    return start(info, work, kDeliverKnn);
  });
});

const Export kQueryBall("queryBall", [](const Napi::CallbackInfo& info) {
  return withDomain(info, [&]<class Real>(SharedDomain<Real> sources, const Request& given) {
    const SharedDomain<Real> queries = readDomain(given, "queries", sources);
    const BallOptions options{given.order("order"), given.flag("countOnly"),
                              std::size_t(longestArray(info.Env(), sizeof(GlobalRow)))};
    auto work = [=, shared = given.flag("shared"),
                 radii = readLengths(given, "radii", queries)](Control& control) mutable {
      return queryBall(*sources, *queries, Lengths<Real>(*queries, std::move(radii), shared, control),
                       options, control);
    };
    return start(info, std::move(work), kDeliverBalls);
  });
});

const Export kKde("kde", [](const Napi::CallbackInfo& info) {
  return withDomain(info, [&]<class Real>(SharedDomain<Real> sources, const Request& given) {
    const SharedDomain<Real> queries = readDomain(given, "queries", sources);
    KdeOptions options{given.order("order"), given.flag("gather"), given.flag("includeSelf"),
                       given.kernel("kernel"), 0};
    // Queries that are the sources' own tree still count every source, as on one rank.
    options.includeSelf |= given.has("queries");
    const SharedDomain<Real> owners = options.gather ? queries : sources;
    Buffer<double> weights = readTable(given, "weights", inputCount(sources), options.weightWidth);
    auto work = [=, shared = given.flag("shared"), lengths = readLengths(given, "bandwidths", owners),
                 weights = std::move(weights)](Control& control) mutable {
      const Lengths<Real> bandwidths(*owners, std::move(lengths), shared, control);
      return DensitySums<Real>(*sources, *queries, bandwidths, std::move(weights), options, control).run();
    };
    return start(info, std::move(work), kDeliverArray);
  });
});

const Export kFofLabels("fofLabels", [](const Napi::CallbackInfo& info) {
  return withDomain(info, [&]<class Real>(SharedDomain<Real> domain, const Request& given) {
    const Real length = Real(given.number("linkingLength", 0, INFINITY));
    const Order order = given.order("order");
    const bool lastUse = given.flag("lastUse");
    return start(
        info, [=](Control& control) { return fofLabels(*domain, length, order, lastUse, control); },
        kDeliverArray);
  });
});

const Export kCatalogue("catalogue", [](const Napi::CallbackInfo& info) {
  return withDomain(info, [&](auto domain, const Request& given) {
    CatalogueInput input;
    input.linkingLength = given.number("linkingLength", 0, INFINITY);
    input.minGroupSize = std::uint64_t(std::min(given.number("minGroupSize", 1, INFINITY), 1e18));
    std::size_t massWidth;
    input.masses = readTable(given, "masses", inputCount(domain), massWidth);
    require(massWidth <= 1, "one mass a point");
    input.averaged = readTable(given, "averaged", inputCount(domain), input.averagedWidth);
    auto work = [domain, input = std::move(input)](Control& control) mutable {
      return catalogue(*domain, std::move(input), control);
    };
    return start(info, std::move(work), kDeliverCatalogue);
  });
});

}  // namespace
}  // namespace halotree::mpi
