#include "binding/index_handle.hpp"

#include "binding/exports.hpp"

namespace halotree::binding {
namespace {

struct WrappedIndex {
  IndexHandle handle;
  std::int64_t bytes;  // Told to V8, which would otherwise see no reason to collect a forgotten index.

  void release(Napi::Env env) {
    handle = {};
    Napi::MemoryManagement::AdjustExternalMemory(env, -std::exchange(bytes, 0));
  }
};

// The back end's address tells this addon's handles from another's.
napi_type_tag typeTag() { return {0x68616c6f74726565, reinterpret_cast<std::uintptr_t>(&linkedBackend())}; }

WrappedIndex& unwrap(Napi::Value value) {
  const napi_type_tag tag = typeTag();
  require(value.IsExternal() && value.As<Napi::External<WrappedIndex>>().CheckTypeTag(&tag),
          "an index of this back end");
  return *value.As<Napi::External<WrappedIndex>>().Data();
}

Napi::Value releaseIndex(const Napi::CallbackInfo& info) {
  unwrap(info[0]).release(info.Env());
  return info.Env().Undefined();
}

const Export kReleaseIndex("releaseIndex", releaseIndex);

}  // namespace

Napi::Value wrapIndex(Napi::Env env, IndexHandle handle, std::size_t bytes) {
  auto* held = new WrappedIndex{std::move(handle), static_cast<std::int64_t>(bytes)};
  const auto external = Napi::External<WrappedIndex>::New(env, held, [](Napi::Env later, WrappedIndex* done) {
    done->release(later);
    delete done;
  });
  const napi_type_tag tag = typeTag();
  external.TypeTag(&tag);
  Napi::MemoryManagement::AdjustExternalMemory(env, held->bytes);
  return external;
}

IndexHandle& unwrapIndex(Napi::Value value) { return unwrap(value).handle; }

}  // namespace halotree::binding
