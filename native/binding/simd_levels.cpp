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

}  // namespace
}  // namespace halotree::binding
