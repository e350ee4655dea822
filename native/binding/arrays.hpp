// Typed arrays in and out. Inputs are copied, because Node-API cannot stop a buffer from being detached
// and freed while another thread reads it. Outputs are handed over without a copy.
#pragma once

#include <napi.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>

#include "common/buffer.hpp"
#include "common/page_size.hpp"
#include "common/parallel.hpp"

namespace halotree::binding {

template <class T>
consteval napi_typedarray_type arrayType() {
  if constexpr (std::is_same_v<T, float>) return napi_float32_array;
  if constexpr (std::is_same_v<T, double>) return napi_float64_array;
  if constexpr (std::is_same_v<T, std::uint8_t>) return napi_uint8_array;
  if constexpr (std::is_same_v<T, std::int32_t>) return napi_int32_array;
  if constexpr (std::is_same_v<T, std::uint32_t>) return napi_uint32_array;
  if constexpr (std::is_same_v<T, std::int64_t>) return napi_bigint64_array;
  if constexpr (std::is_same_v<T, std::uint64_t>) return napi_biguint64_array;
}

template <class T>
bool isArrayOf(Napi::Value value) {
  return value.IsTypedArray() && value.As<Napi::TypedArray>().TypedArrayType() == arrayType<T>();
}

template <class T, class Stored = T>
Buffer<T> copyArray(Napi::Value value, const std::string& name, int threads = 1) {
  if (!isArrayOf<Stored>(value)) throw Failure(kBadInput, name + ": received the wrong kind of array.");
  const auto array = value.As<Napi::TypedArrayOf<Stored>>();
  const Stored* source = array.Data();
  Buffer<T> copy(array.ElementLength());
  Control control;
  control.threads = threads;
  parallelRuns(control, copy.size(), kHugePage / sizeof(T), [&](std::size_t begin, std::size_t end) {
    std::copy(source + begin, source + end, copy.data() + begin);
  });
  return copy;
}

// From a Float32Array or a Float64Array.
template <class Real>
Buffer<Real> copyReals(Napi::Value value, const std::string& name, int threads = 1) {
  return isArrayOf<float>(value) ? copyArray<Real, float>(value, name, threads)
                                 : copyArray<Real, double>(value, name, threads);
}

// The most values that a typed array holds.
double longestArray(Napi::Env env, std::size_t elementSize);
void checkArrayLength(Napi::Env env, double length, std::size_t elementSize);

// False for what is too small to be worth handing over, or too large for Node to take that way.
bool canLend(Napi::Env env, std::size_t bytes);
Napi::ArrayBuffer copyToArrayBuffer(Napi::Env env, const void* data, std::size_t bytes);

// An array over memory that `owner` keeps until the array is collected.
template <class T, class Owner>
Napi::Value lendArray(Napi::Env env, T* data, std::size_t length, std::unique_ptr<Owner> owner) {
  const auto memory = Napi::ArrayBuffer::New(
      env, data, length * sizeof(T), [](Napi::Env, void*, Owner* done) { delete done; }, owner.get());
  owner.release();
  return Napi::TypedArrayOf<T>::New(env, length, memory, 0, arrayType<T>());
}

template <class T>
Napi::Value toTypedArray(Napi::Env env, Buffer<T> buffer) {
  const std::size_t length = buffer.size();
  checkArrayLength(env, double(length), sizeof(T));
  T* const data = buffer.data();
  if (canLend(env, length * sizeof(T)))
    return lendArray(env, data, length, std::make_unique<Buffer<T>>(std::move(buffer)));
  return Napi::TypedArrayOf<T>::New(env, length, copyToArrayBuffer(env, data, length * sizeof(T)), 0,
                                    arrayType<T>());
}

// Leaves the key out for a buffer that was never allocated.
template <class T>
void setArray(Napi::Object object, const char* key, Buffer<T>& buffer) {
  if (buffer) object.Set(key, toTypedArray(object.Env(), std::move(buffer)));
}

// For startJob(), when the result is one buffer.
inline constexpr auto kDeliverArray = [](Napi::Env env, auto buffer) {
  return toTypedArray(env, std::move(buffer));
};

}  // namespace halotree::binding
