// The entry point of every addon that links a back end.
#include "binding/exports.hpp"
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

const Export kStatus("status", status);

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  addExports(env, exports);
  exports.Set("backend", Napi::External<Backend>::New(env, const_cast<Backend*>(&linkedBackend())));
  return exports;
}

}  // namespace

NODE_API_MODULE(halotree, initialise)

}  // namespace halotree::binding
