// What the addon's functions share: the process's one world, and JavaScript's handle on a domain.
#pragma once

#include <variant>

#include "binding/exports.hpp"
#include "binding/job.hpp"
#include "binding/request.hpp"
#include "mpi/domain.hpp"

namespace halotree::mpi {

World& connectedWorld();

// Running jobs share the ownership, so releasing a domain is always safe.
template <class Real>
using SharedDomain = std::shared_ptr<Domain<Real>>;
using DomainHandle = std::variant<SharedDomain<float>, SharedDomain<double>>;

inline DomainHandle& unwrapDomain(Napi::Value value) {
  binding::require(value.IsExternal(), "a domain");
  return *value.As<Napi::External<DomainHandle>>().Data();
}

// The domain under `key`, in the space and precision of `sources`; or else `sources`.
template <class Real>
SharedDomain<Real> readDomain(const binding::Request& given, const char* key,
                              const SharedDomain<Real>& sources) {
  if (!given.has(key)) return sources;
  const auto* found = std::get_if<SharedDomain<Real>>(&unwrapDomain(given.get(key)));
  binding::require(found && *found && (*found)->space.dim == sources->space.dim &&
                       (*found)->builder.backend == sources->builder.backend &&
                       (*found)->builder.steps == sources->builder.steps,
                   "queries in the precision, space and back end of the points");
  return *found;
}

// Calls use(domain, request) for the first two arguments, with the domain in its own precision.
template <class Use>
Napi::Value withDomain(const Napi::CallbackInfo& info, Use use) {
  const auto checked = [&](const auto& domain) -> Napi::Value {
    binding::require(domain && domain->index, "a domain that has not been released");
    return use(domain, binding::Request(info[1]));
  };
  return std::visit(checked, unwrapDomain(info[0]));
}

}  // namespace halotree::mpi
