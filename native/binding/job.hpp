#pragma once

#include <napi.h>

#include <functional>
#include <memory>
#include <optional>

#include "common/control.hpp"

namespace halotree::binding {

Napi::Value queueJob(Napi::Env env, int threads, std::function<void(Control&)> work,
                     std::function<Napi::Value(Napi::Env)> deliver);

// Runs `work(control)` off the event loop, then `deliver(env, result)` on it, and returns the Job of
// src/spatial/addon/types.ts. `work` must own all that it reads: it may touch nothing of JavaScript's.
template <class Work, class Deliver>
Napi::Value startJob(Napi::Env env, int threads, Work work, Deliver deliver) {
  auto result = std::make_shared<std::optional<std::invoke_result_t<Work&, Control&>>>();
  auto owned = std::make_shared<Work>(std::move(work));
  return queueJob(
      env, threads, [result, owned](Control& control) { result->emplace((*owned)(control)); },
      [result, deliver](Napi::Env later) -> Napi::Value { return deliver(later, std::move(**result)); });
}

}  // namespace halotree::binding
