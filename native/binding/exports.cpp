#include "binding/exports.hpp"

#include <utility>
#include <vector>

#include "common/failure.hpp"

namespace halotree::binding {
namespace {

std::vector<std::pair<const char*, Function>>& registry() {
  static std::vector<std::pair<const char*, Function>> functions;
  return functions;
}

Napi::Error codedError(Napi::Env env, const char* code, const char* message) {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("code", code);
  return error;
}

}  // namespace

Export::Export(const char* name, Function function) { registry().emplace_back(name, function); }

void addExports(Napi::Env env, Napi::Object exports) {
  for (const auto& entry : registry()) {
    const auto guarded = [function = entry.second](const Napi::CallbackInfo& info) -> Napi::Value {
      try {
        return function(info);
      } catch (...) {
        throw toError(info.Env(), std::current_exception());
      }
    };
    exports.Set(entry.first, Napi::Function::New(env, guarded, entry.first));
  }
}

Napi::Error toError(Napi::Env env, std::exception_ptr failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const Napi::Error& error) {
    return error;
  } catch (const Failure& error) {
    return codedError(env, error.code(), error.what());
  } catch (const std::bad_alloc&) {
    return codedError(env, kOutOfMemory, "Out of memory. Use fewer points or threads, or ask for less.");
  } catch (const std::exception& error) {
    return codedError(env, kBackendFailed, error.what());
  } catch (...) {
    return codedError(env, kBackendFailed, "The native core failed for an unknown reason.");
  }
}

}  // namespace halotree::binding
