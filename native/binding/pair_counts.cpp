#include "cpu/pairs/pair_counts.hpp"

#include "binding/exports.hpp"
#include "binding/index_handle.hpp"
#include "binding/job.hpp"
#include "cpu/backend.hpp"

namespace halotree::binding {
namespace {

const Export kPairCounts("pairCounts", [](const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  const SharedIndex<double> sources = unwrapIndex(info[0]).wide;
  require(sources != nullptr, "an index in float64");
  Search<double> search;
  auto work = [sources, queries = readSearch(given, sources, search),
               radii = copyArray<double>(given.get("radii"), "radii"),
               simd = given.text("simd")](Control& control) {
    return cpu::countPairs(cpu::treeOf(*sources), cpu::treeOf(*queries), {radii.data(), radii.size()},
                           cpu::chooseSimdLevel(simd), control, {0, 1});
  };
  return startJob(info.Env(), given.threads(), std::move(work), kDeliverArray);
});

}  // namespace
}  // namespace halotree::binding
