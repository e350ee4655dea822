#include "cpu/matching/matching.hpp"

#include "binding/exports.hpp"
#include "binding/job.hpp"
#include "binding/native_array.hpp"

namespace halotree::binding {
namespace {

namespace matching = cpu::matching;
using ListsHandle = Handle<matching::MemberLists>;

Napi::Value deliverLists(Napi::Env env, matching::MemberLists lists) {
  Buffer<Row> counts(lists.haloCount());
  for (std::size_t halo = 0; halo < counts.size(); ++halo)
    counts[halo] = lists.starts[halo + 1] - lists.starts[halo];
  Napi::Object result = Napi::Object::New(env);
  setArray(result, "counts", counts);
  result.Set("handle", ListsHandle::wrap(env, std::make_shared<matching::MemberLists>(std::move(lists))));
  return result;
}

Napi::Value listMembers(const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  const int threads = given.threads();
  matching::Particles particles;
  particles.ids = copyArray<matching::Id>(given.get("ids"), "ids", threads);
  particles.haloes = copyArray<std::int32_t>(given.get("haloes"), "haloes", threads);
  if (given.has("ranks")) particles.ranks = copyArray<std::int32_t>(given.get("ranks"), "ranks", threads);
  if (given.has("among")) particles.among = copyArray<matching::Id>(given.get("among"), "among", threads);
  const std::size_t count = particles.ids.size();
  require(particles.haloes.size() == count && (!particles.ranks || particles.ranks.size() == count),
          "a row a particle");
  require(count <= kMaxPoints && particles.among.size() <= kMaxPoints, "fewer than 2^31 particles");
  auto work = [haloCount = std::size_t(given.number("haloCount", 0, kMaxPoints)),
               particles = std::move(particles)](Control& control) mutable {
    return matching::listMembers(std::move(particles), haloCount, control);
  };
  return startJob(info.Env(), threads, std::move(work), deliverLists);
}

Napi::Value keepHaloes(const Napi::CallbackInfo& info) {
  const auto lists = ListsHandle::unwrap(info[0]);
  const Request given(info[1]);
  Buffer<std::uint8_t> flags = copyArray<std::uint8_t>(given.get("flags"), "flags");
  require(flags.size() == lists->haloCount(), "a flag a halo");
  auto work = [lists, flags = std::move(flags)](Control& control) {
    return matching::keepHaloes(*lists, flags, control);
  };
  return startJob(info.Env(), given.threads(), std::move(work), deliverLists);
}

Napi::Value matchMembers(const Napi::CallbackInfo& info) {
  const auto work = [from = ListsHandle::unwrap(info[0]), to = ListsHandle::unwrap(info[1])](
                        Control& control) { return matching::match(*from, *to, control); };
  return startJob(info.Env(), Request(info[2]).threads(), work, [](Napi::Env env, matching::Matches matches) {
    const auto toObject = [env](matching::BestMatches& best, std::optional<matching::Id> repeated) {
      Napi::Object object = Napi::Object::New(env);
      setArray(object, "rows", best.rows);
      setArray(object, "strengths", best.strengths);
      setArray(object, "shared", best.shared);
      if (repeated) object.Set("repeatedId", Napi::BigInt::New(env, *repeated));
      return object;
    };
    Napi::Object result = Napi::Object::New(env);
    result.Set("forward", toObject(matches.forward, matches.repeatedInFrom));
    result.Set("backward", toObject(matches.backward, matches.repeatedInTo));
    return result;
  });
}

const Export kListMembers("listMembers", listMembers);
const Export kKeepHaloes("keepHaloes", keepHaloes);
const Export kMatchMembers("matchMembers", matchMembers);
const Export kReleaseMembers("releaseMembers", [](const Napi::CallbackInfo& info) -> Napi::Value {
  ListsHandle::unwrap(info[0]).reset();
  return info.Env().Undefined();
});

}  // namespace
}  // namespace halotree::binding
