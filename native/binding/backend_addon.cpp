// The entry point of every addon that links a back end.
#include "binding/exports.hpp"
#include "binding/request.hpp"
#include "common/backend.hpp"

namespace halotree::binding {
namespace {

Napi::Value status(const Napi::CallbackInfo& info) {
  const BackendStatus found = linkedBackend().status();
  Napi::Object object = Napi::Object::New(info.Env());
  object.Set("available", found.available);
  object.Set("detail", found.detail);
  object.Set("devices", found.devices);
  return object;
}

Napi::Value float64Cost(const Napi::CallbackInfo& info) {
  const int device = static_cast<int>(Request(info[0]).number("device", 0, 1 << 20));
  return Napi::Number::New(info.Env(), linkedBackend().float64Cost(device));
}

const Export kStatus("status", status);
const Export kFloat64Cost("float64Cost", float64Cost);

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  addExports(env, exports);
  exports.Set("backend", Napi::External<Backend>::New(env, const_cast<Backend*>(&linkedBackend())));
  return exports;
}

}  // namespace

NODE_API_MODULE(halotree, initialise)

}  // namespace halotree::binding
