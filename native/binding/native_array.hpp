// An array of doubles that native code owns. JavaScript fills it through views, and a job then takes it
// without a copy.
#pragma once

#include <napi.h>

#include <memory>

#include "binding/request.hpp"

namespace halotree::binding {

struct NativeArray {
  Buffer<double> values;
  int views = 0;  // That JavaScript can still reach.
};

// An opaque JavaScript object that shares the ownership of a T.
template <class T>
struct Handle {
  static Napi::Value wrap(Napi::Env env, std::shared_ptr<T> value) {
    using Shared = std::shared_ptr<T>;
    const auto external = Napi::External<Shared>::New(env, new Shared(std::move(value)),
                                                      [](Napi::Env, Shared* done) { delete done; });
    external.TypeTag(&tag());
    return external;
  }

  // Resetting the result releases JavaScript's share.
  static std::shared_ptr<T>& unwrap(Napi::Value value) {
    const auto external = value.As<Napi::External<std::shared_ptr<T>>>();
    require(value.IsExternal() && external.CheckTypeTag(&tag()), "a handle of this kind and this addon");
    require(*external.Data() != nullptr, "a handle that has not been released");
    return *external.Data();
  }

 private:
  static const napi_type_tag& tag() {
    static const napi_type_tag unique{0x68616e646c65, reinterpret_cast<std::uintptr_t>(&unique)};
    return unique;
  }
};

// Leaves the array empty.
Buffer<double> takeNativeArray(Napi::Value handle);

}  // namespace halotree::binding
