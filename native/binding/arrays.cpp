#include "binding/arrays.hpp"

#include <cstring>

namespace halotree::binding {
namespace {

// Before version 22, Node's limit on both a typed array's length and the bytes that an addon hands over.
constexpr std::uint64_t kOldLimit = std::uint64_t{1} << 32;

bool hasOldLimit(Napi::Env env) { return Napi::VersionManagement::GetNodeVersion(env)->major < 22; }

}  // namespace

double longestArray(Napi::Env env, std::size_t elementSize) {
  return double(hasOldLimit(env) ? kOldLimit : ((std::uint64_t{1} << 53) - 1) / elementSize);
}

void checkArrayLength(Napi::Env env, double length, std::size_t elementSize) {
  const double limit = longestArray(env, elementSize);
  if (length <= limit) return;
  throw Failure(kTooLarge, "The result has " + std::to_string(std::uint64_t(length)) +
                               " values, and a typed array holds " + std::to_string(std::uint64_t(limit)) +
                               ". Use `reduce`, or pass the queries in batches.");
}

bool canLend(Napi::Env env, std::size_t bytes) {
  return bytes >= (1 << 16) && (bytes < kOldLimit || !hasOldLimit(env));
}

Napi::ArrayBuffer copyToArrayBuffer(Napi::Env env, const void* data, std::size_t bytes) {
  requireMemory(double(bytes));
  // JavaScript's constructor throws when memory runs out, where Node-API's aborts the process.
  const auto construct = env.Global().Get("ArrayBuffer").As<Napi::Function>();
  auto copy = construct.New({Napi::Number::New(env, double(bytes))}).As<Napi::ArrayBuffer>();
  if (bytes > 0) std::memcpy(copy.Data(), data, bytes);
  return copy;
}

}  // namespace halotree::binding
