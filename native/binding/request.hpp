// Reads a request object into plain values. TypeScript words the errors that users see; the checks here
// are the last guard of native memory.
#pragma once

#include <napi.h>

#include <string>

#include "binding/arrays.hpp"
#include "common/backend.hpp"

namespace halotree::binding {

void require(bool condition, const std::string& what);

class Request {
 public:
  explicit Request(Napi::Value value);

  Napi::Value get(const char* key) const { return object_.Get(key); }
  bool has(const char* key) const { return !get(key).IsUndefined(); }
  bool flag(const char* key) const { return get(key).ToBoolean(); }
  std::string text(const char* key) const;
  double number(const char* key, double least, double most) const;
  int threads() const { return static_cast<int>(number("threads", 1, 1 << 16)); }
  Order order(const char* key) const { return text(key) == "z" ? Order::kZ : Order::kInput; }
  DensityKernel kernel(const char* key) const;

  // From `[begin, end]`, within `rows`.
  RowRange range(const char* key, std::size_t rows) const;

  // From `dim` and `boxSize`.
  template <class Real>
  Space<Real> space() const;

  // From `{ values, width }`, if the key is there.
  Columns columns(const char* key, std::size_t rows) const;

  // One length for all, or one for each of `rows`. None is negative or NaN.
  template <class Real>
  Buffer<Real> lengths(const char* key, std::size_t rows) const;

 private:
  Napi::Object object_;
};

}  // namespace halotree::binding
