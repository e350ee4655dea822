// The addon's entry point, and the functions that move plain bytes. src/ranks/addon.ts has their types.
#include "mpi/session.hpp"

namespace halotree::mpi {
namespace {

using namespace binding;

// Never freed: a job may still be using it while the process exits.
World* theWorld = nullptr;

Counts readCounts(Napi::Value value) {
  const Buffer<std::uint64_t> counts = copyArray<std::uint64_t, double>(value, "counts");
  require(counts.size() == std::size_t(connectedWorld().size), "one count a rank");
  return {counts.begin(), counts.end()};
}

struct ReceivedBytes {
  Buffer<std::uint8_t> bytes;
  Layout senders;
};

Napi::Value deliverReceivedBytes(Napi::Env env, ReceivedBytes received) {
  Napi::Object object = Napi::Object::New(env);
  Napi::Array starts = Napi::Array::New(env);
  for (const GlobalRow start : received.senders.starts()) starts.Set(starts.Length(), double(start));
  object.Set("starts", starts);
  setArray(object, "bytes", received.bytes);
  return object;
}

const Export kConnect("connect", [](const Napi::CallbackInfo& info) -> Napi::Value {
  require(!theWorld, "to be connected once, from one thread");
  Transport* transport = info[0].IsExternal() ? info[0].As<Napi::External<Transport>>().Data() : nullptr;
  require(!transport || transport->size() <= kMaxRanks, "at most 65535 ranks");
  theWorld = new World(transport);
  Napi::Object place = Napi::Object::New(info.Env());
  place.Set("rank", theWorld->rank);
  place.Set("size", theWorld->size);
  return place;
});

const Export kCounters("counters", [](const Napi::CallbackInfo& info) -> Napi::Value {
  const Counters& counters = connectedWorld().counters;
  Napi::Object object = Napi::Object::New(info.Env());
  object.Set("bytesSent", double(counters.bytesSent));
  object.Set("ghosts", double(counters.ghosts));
  object.Set("progress", counters.progress.load());
  return object;
});

const Export kLeave("leave", [](const Napi::CallbackInfo& info) -> Napi::Value {
  connectedWorld().leave();
  return info.Env().Undefined();
});

const Export kReportFailure("reportFailure", [](const Napi::CallbackInfo& info) {
  const auto work = [&world = connectedWorld(), text = info[0].ToString().Utf8Value()](Control&) {
    return world.reportFailure(text);
  };
  return startJob(info.Env(), 1, work, [](Napi::Env env, const std::pair<int, std::string>& first) {
    Napi::Object failure = Napi::Object::New(env);
    failure.Set("rank", first.first);
    failure.Set("text", first.second);
    return failure;
  });
});

const Export kBarrier("barrier", [](const Napi::CallbackInfo& info) {
  const auto work = [&world = connectedWorld()](Control&) { return world.allGatherCount(0); };
  return startJob(info.Env(), 1, work, [](Napi::Env env, const Counts&) { return env.Undefined(); });
});

const Export kAllGather("allGather", [](const Napi::CallbackInfo& info) {
  auto work = [&world = connectedWorld(), mine = copyArray<std::uint8_t>(info[0], "bytes")](Control&) {
    ReceivedBytes all;
    all.bytes = world.allGather<std::uint8_t>(mine, all.senders);
    return all;
  };
  return startJob(info.Env(), 1, std::move(work), deliverReceivedBytes);
});

const Export kExchange("exchange", [](const Napi::CallbackInfo& info) {
  const Counts counts = readCounts(info[1]);
  Buffer<std::uint8_t> bytes = copyArray<std::uint8_t>(info[0], "bytes");
  require(Layout(counts).total() == bytes.size(), "counts that add up to the bytes");
  auto work = [counts, bytes = std::move(bytes)](Control&) {
    const Exchange exchange = Exchange::plan(connectedWorld(), counts);
    return ReceivedBytes{exchange.move(bytes.data()), exchange.received};
  };
  return startJob(info.Env(), 1, std::move(work), deliverReceivedBytes);
});

const Export kTake("take", [](const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  const Layout layout(readCounts(given.get("counts")));
  const auto rowBytes = static_cast<std::size_t>(given.number("rowBytes", 1, 1e15));
  auto table = copyArray<std::uint8_t>(given.get("table"), "table", given.threads());
  auto rows = copyArray<GlobalRow>(given.get("rows"), "rows", given.threads());
  const std::size_t held = layout.count(connectedWorld().rank);
  require(table.size() == held * rowBytes && held <= UINT32_MAX,
          "a table of this rank's rows, fewer than 2^32");
  auto work = [layout, rowBytes, table = std::move(table), rows = std::move(rows)](Control& control) {
    for (const GlobalRow row : rows) {
      if (row < layout.total()) continue;
      throw Failure(kBadInput, "take: expected indices below " + std::to_string(layout.total()) +
                                   ", the rows on all ranks, received " + std::to_string(row) + ".");
    }
    return take(connectedWorld(), layout, rows, table.data(), rowBytes, control);
  };
  return startJob(info.Env(), given.threads(), std::move(work), kDeliverArray);
});

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  addExports(env, exports);
  return exports;
}

}  // namespace

World& connectedWorld() {
  binding::require(theWorld != nullptr, "connect() to come first");
  return *theWorld;
}

NODE_API_MODULE(halotree_ranks, initialise)

}  // namespace halotree::mpi
