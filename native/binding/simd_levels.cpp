// How this build of the CPU addon suits the machine.
#include "binding/exports.hpp"
#include "cpu/simd/kernels.hpp"

namespace halotree::binding {
namespace {

Napi::Value simdLevels(const Napi::CallbackInfo& info) {
  Napi::Array names = Napi::Array::New(info.Env());
  for (const cpu::SimdLevel* level : cpu::supportedSimdLevels()) names.Set(names.Length(), level->name);
  return names;
}

const Export kSimdLevels("simdLevels", simdLevels);

const Export kHasOwnRuntime("hasOwnRuntime", [](const Napi::CallbackInfo& info) -> Napi::Value {
#ifdef HALOTREE_OWN_RUNTIME
  return Napi::Boolean::New(info.Env(), true);
#else
  return Napi::Boolean::New(info.Env(), false);
#endif
});

}  // namespace
}  // namespace halotree::binding
