// Results as objects of typed arrays, for startJob(). One process and the ranks use the same names.
#pragma once

#include "binding/arrays.hpp"

namespace halotree::binding {

inline constexpr auto kDeliverKnn = [](Napi::Env env, auto result) {
  Napi::Object tables = Napi::Object::New(env);
  setArray(tables, "distances", result.distances);
  setArray(tables, "indices", result.indices);
  setArray(tables, "offsets", result.offsets);
  setArray(tables, "kthDistance", result.kthDistance);
  setArray(tables, "meanDistance", result.meanDistance);
  if constexpr (requires { result.rows; }) setArray(tables, "rows", result.rows);
  return tables;
};

inline constexpr auto kDeliverBalls = [](Napi::Env env, auto result) {
  Napi::Object tables = Napi::Object::New(env);
  setArray(tables, "offsets", result.offsets);
  setArray(tables, "indices", result.indices);
  return tables;
};

inline constexpr auto kDeliverCatalogue = [](Napi::Env env, auto result) {
  Napi::Object tables = Napi::Object::New(env);
  setArray(tables, "order", result.order);
  setArray(tables, "count", result.count);
  setArray(tables, "offset", result.offset);
  setArray(tables, "mass", result.mass);
  setArray(tables, "centre", result.centre);
  setArray(tables, "inertiaRadius", result.inertiaRadius);
  setArray(tables, "means", result.means);
  return tables;
};

}  // namespace halotree::binding
