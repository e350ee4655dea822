// Lets tests set up the emulator and read what it counted. See emulated-addon.ts.
#include "binding/exports.hpp"

#include "binding/request.hpp"
#include "emulator.hpp"

namespace halotree::binding {
namespace {

Napi::Value resetEmulator(const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  const std::lock_guard lock(emulator::deviceMutex);
  emulator::Settings& settings = emulator::settings = {};
  emulator::counters = {};
  if (given.get("schedule").IsNumber()) settings.seed = std::uint64_t(given.number("schedule", 0, 1e15));
  if (given.get("schedule").IsString()) {
    const bool forward = given.text("schedule") == "forward";
    settings.schedule = forward ? emulator::Schedule::kForward : emulator::Schedule::kReversed;
  }
  settings.interleaved = given.flag("interleaved");
  if (given.has("mutant")) {
    const bool reads = given.text("mutant") == "read, then write";
    settings.mutant = reads ? emulator::Mutant::kReadThenWrite : emulator::Mutant::kWriteOnly;
  }
  if (given.has("devices")) settings.devices = int(given.number("devices", 0, 16));
  if (given.has("float64Cost")) settings.float64Cost = int(given.number("float64Cost", 1, 1024));
  if (given.has("memory")) settings.memory = std::size_t(given.number("memory", 0, 1e15));
  if (given.has("failingCall")) settings.failingCall = std::uint64_t(given.number("failingCall", 1, 1e15));
  settings.corrupt = given.flag("corrupt");
  return info.Env().Undefined();
}

Napi::Value emulatorCounters(const Napi::CallbackInfo& info) {
  const std::lock_guard lock(emulator::deviceMutex);
  Napi::Object found = Napi::Object::New(info.Env());
  found.Set("distances", double(emulator::counters.distances));
  found.Set("calls", double(emulator::counters.calls));
  found.Set("bytesToDevice", double(emulator::counters.bytesToDevice));
  found.Set("bytesToHost", double(emulator::counters.bytesToHost));
  found.Set("peakBytes", double(emulator::counters.peakBytes));
  found.Set("allocations", double(emulator::counters.allocations));
  found.Set("threads", double(emulator::counters.threads));
  found.Set("bytesBesideKernels", double(emulator::counters.bytesBesideKernels));
  found.Set("warpSteps", double(emulator::counters.warpSteps));
  found.Set("worstWarpSteps", double(emulator::counters.worstWarpSteps));
  found.Set("liveBytes", double(emulator::liveBytes()));
  return found;
}

const Export kResetEmulator("resetEmulator", resetEmulator);
const Export kEmulatorCounters("emulatorCounters", emulatorCounters);

}  // namespace
}  // namespace halotree::binding
