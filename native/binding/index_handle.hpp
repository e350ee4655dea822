// JavaScript's hold on an Index. Running jobs share its ownership, so releasing it is always safe.
#pragma once

#include <napi.h>

#include <algorithm>
#include <memory>

#include "binding/request.hpp"

namespace halotree::binding {

template <class Real>
using SharedIndex = std::shared_ptr<const Index<Real>>;

// One of the two is set, until the index is released.
struct IndexHandle {
  SharedIndex<float> narrow;
  SharedIndex<double> wide;
  // For an index that serves one search and is released: that search takes the pages that the sort has freed.
  std::shared_ptr<PageReuseScope> reuse;

  template <class Real>
  SharedIndex<Real>& of() {
    if constexpr (std::is_same_v<Real, float>) {
      return narrow;
    } else {
      return wide;
    }
  }
};

Napi::Value wrapIndex(Napi::Env env, IndexHandle handle, std::size_t bytes);
IndexHandle& unwrapIndex(Napi::Value value);

// Calls `use` with the index in its own precision.
template <class Use>
Napi::Value withIndex(Napi::Value value, Use use) {
  IndexHandle& handle = unwrapIndex(value);
  require(handle.narrow || handle.wide, "an index that has not been released");
  return handle.narrow ? use(handle.narrow) : use(handle.wide);
}

// Fills in `search`, and returns whichever index holds the queries, for the job to keep alive.
template <class Real>
SharedIndex<Real> readSearch(const Request& given, const SharedIndex<Real>& index, Search<Real>& search) {
  search.rowOrder = given.order("rowOrder");
  if (!given.has("queries")) return index;
  SharedIndex<Real> queries = unwrapIndex(given.get("queries")).of<Real>();
  require(queries != nullptr, "queries in the precision of the points");
  const Space<Real>& space = index->space();
  require(queries->space().dim == space.dim &&
              std::equal(space.period, space.period + space.dim, queries->space().period),
          "queries in the space of the points");
  search.queries = queries.get();
  return queries;
}

}  // namespace halotree::binding
