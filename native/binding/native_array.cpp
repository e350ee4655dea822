#include "binding/native_array.hpp"

#include "binding/exports.hpp"

namespace halotree::binding {
namespace {

using SharedArray = std::shared_ptr<NativeArray>;

Napi::Value allocateArray(const Napi::CallbackInfo& info) {
  const auto length = static_cast<std::size_t>(Request(info[0]).number("length", 0, 1e15));
  return Handle<NativeArray>::wrap(info.Env(),
                                   std::make_shared<NativeArray>(NativeArray{Buffer<double>(length)}));
}

Napi::Value lendView(const Napi::CallbackInfo& info) {
  const SharedArray& array = Handle<NativeArray>::unwrap(info[0]);
  const Request given(info[1]);
  const double size = double(array->values.size());
  const double begin = given.number("begin", 0, size);
  const auto length = static_cast<std::size_t>(given.number("end", begin, size) - begin);
  const auto memory = Napi::ArrayBuffer::New(
      info.Env(), array->values.data() + std::size_t(begin), length * sizeof(double),
      [](Napi::Env, void*, SharedArray* done) { delete done; }, new SharedArray(array));
  ++array->views;
  return Napi::Float64Array::New(info.Env(), length, memory, 0);
}

Napi::Value returnView(const Napi::CallbackInfo& info) {
  NativeArray& array = *Handle<NativeArray>::unwrap(info[0]);
  require(isArrayOf<double>(info[1]), "a view");
  Napi::ArrayBuffer memory = info[1].As<Napi::TypedArray>().ArrayBuffer();
  const auto* start = static_cast<const double*>(memory.Data());
  require(start >= array.values.begin() && start < array.values.end(), "a view of this array");
  memory.Detach();
  --array.views;
  return info.Env().Undefined();
}

const Export kAllocateArray("allocateArray", allocateArray);
const Export kLendView("lendView", lendView);
const Export kReturnView("returnView", returnView);
const Export kReleaseArray("releaseArray", [](const Napi::CallbackInfo& info) -> Napi::Value {
  takeNativeArray(info[0]);
  return info.Env().Undefined();
});

}  // namespace

Buffer<double> takeNativeArray(Napi::Value handle) {
  NativeArray& array = *Handle<NativeArray>::unwrap(handle);
  require(array.views == 0, "an array whose views have been returned");
  return std::move(array.values);
}

}  // namespace halotree::binding
