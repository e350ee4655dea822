#pragma once

#include <napi.h>

#include <exception>

namespace halotree::binding {

using Function = Napi::Value (*)(const Napi::CallbackInfo&);

// At namespace scope, `const Export kName("name", function);` adds a function to the addon that links it.
// Whatever the function throws becomes a JavaScript error.
struct Export {
  Export(const char* name, Function function);
};

void addExports(Napi::Env env, Napi::Object exports);

Napi::Error toError(Napi::Env env, std::exception_ptr failure);

}  // namespace halotree::binding
