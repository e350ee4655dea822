// The passes over a block of particles that choose black-hole seeds. They end before they return.
#include "binding/exports.hpp"
#include "binding/request.hpp"
#include "common/haloes/members.hpp"

namespace halotree::binding {
namespace {

template <class T>
Napi::TypedArrayOf<T> borrowArray(const Request& given, const char* key) {
  require(isArrayOf<T>(given.get(key)), std::string("another kind of array for ") + key);
  return given.get(key).As<Napi::TypedArrayOf<T>>();
}

// Which of a block's particles are in a group that wants a seed.
struct WantedMembers {
  explicit WantedMembers(const Request& given) {
    const auto ofParticles = borrowArray<haloes::Group>(given, "groups");
    const auto flags = borrowArray<std::uint8_t>(given, "wanted");
    groups = ofParticles.Data();
    count = ofParticles.ElementLength();
    wanted = flags.Data();
    groupCount = flags.ElementLength();
    control.threads = given.threads();
  }

  bool has(std::size_t i) const { return std::size_t(groups[i]) < groupCount && wanted[groups[i]]; }

  template <class Keep>
  Buffer<Row> select(Keep keep) {
    return haloes::compact<Row>(
        count, control, [&](std::size_t i) { return has(i) && keep(i); },
        [](std::size_t i) { return Row(i); });
  }

  const haloes::Group* groups;
  const std::uint8_t* wanted;
  std::size_t count, groupCount;
  Control control;
};

template <class Real>
Buffer<Row> densestOfBlock(const Request& given) {
  WantedMembers members(given);
  const auto block = borrowArray<Real>(given, "densities");
  auto ofGroups = borrowArray<double>(given, "greatest");
  require(block.ElementLength() == members.count && ofGroups.ElementLength() == members.groupCount,
          "a density for each particle and each group");
  const Real* densities = block.Data();
  double* greatest = ofGroups.Data();
  parallelRuns(members.control, members.count, haloes::kRun, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      if (!members.has(i)) continue;
      haloes::combineAtomically(greatest[members.groups[i]], densities[i],
                                [](double a, double b) { return b > a ? b : a; });
    }
  });
  return members.select(
      [&](std::size_t i) { return !(densities[i] > 0) || densities[i] == greatest[members.groups[i]]; });
}

const Export kDensestMembers("densestMembers", [](const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  return toTypedArray(info.Env(), isArrayOf<float>(given.get("densities")) ? densestOfBlock<float>(given)
                                                                           : densestOfBlock<double>(given));
});

const Export kMembersWithIds("membersWithIds", [](const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  WantedMembers members(given);
  const auto block = borrowArray<std::uint64_t>(given, "ids"),
             sought = borrowArray<std::uint64_t>(given, "sought");
  require(block.ElementLength() == members.count, "an ID for each particle");
  const std::uint64_t *ids = block.Data(), *first = sought.Data(), *last = first + sought.ElementLength();
  return toTypedArray(info.Env(),
                      members.select([&](std::size_t i) { return std::binary_search(first, last, ids[i]); }));
});

}  // namespace
}  // namespace halotree::binding
