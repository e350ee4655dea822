#include "cpu/sph/canvas.hpp"

#include <cfloat>
#include <mutex>

#include "binding/exports.hpp"
#include "binding/job.hpp"
#include "binding/request.hpp"

namespace halotree::binding {
namespace {

cpu::SphAxis readSphAxis(const Request& given, bool hasPixels) {
  cpu::SphAxis axis;
  axis.column = static_cast<int>(given.number("column", 0, 2));
  axis.centre = given.number("centre", -DBL_MAX, DBL_MAX);
  axis.period = given.number("period", 0, DBL_MAX);
  axis.extent = given.number("extent", 1e-100, hasPixels ? 1e100 : INFINITY);
  if (hasPixels) axis.pixels = static_cast<int>(given.number("pixels", 1, cpu::kMostPixelsAcross));
  require(axis.period == 0 || std::isinf(axis.extent) || axis.extent <= 4 * axis.period,
          "a view of a few boxes");
  return axis;
}

cpu::SphView readSphView(const Request& given) {
  cpu::SphView view;
  view.axes = {readSphAxis(Request(given.get("across")), true), readSphAxis(Request(given.get("up")), true),
               readSphAxis(Request(given.get("sight")), false)};
  const double aspect = view.axes[0].extent / view.axes[0].pixels * view.axes[1].pixels / view.axes[1].extent;
  require(aspect > 0.01 && aspect < 100, "pixels that are roughly square");
  view.slice = given.flag("slice");
  view.channels = static_cast<int>(given.number("channels", 1, cpu::kMostSphChannels));
  view.supportPerLength = given.number("supportPerLength", 0, DBL_MAX);
  view.simd = given.text("simd");
  return view;
}

// The canvas is made by the first job, off the event loop. Jobs share the ownership, so closing is always
// safe.
struct SharedCanvas {
  explicit SharedCanvas(cpu::SphView given) : view(std::move(given)) {}

  const PageReuseScope reuse;  // Each wave is copied into the pages of the last.
  const cpu::SphView view;
  std::mutex busy;
  std::optional<cpu::SphCanvas> made;

  template <class Use>
  auto with(Control& control, Use use) {
    const std::lock_guard lock(busy);
    return use(made ? *made : made.emplace(view, control));
  }
};

using CanvasHandle = std::shared_ptr<SharedCanvas>;

constexpr napi_type_tag kCanvasTag{0x68616c6f74726565, 0x737068};

CanvasHandle& unwrapCanvas(Napi::Value value) {
  require(value.IsExternal() && value.As<Napi::External<CanvasHandle>>().CheckTypeTag(&kCanvasTag),
          "a canvas");
  CanvasHandle& shared = *value.As<Napi::External<CanvasHandle>>().Data();
  require(shared != nullptr, "a canvas that is open");
  return shared;
}

const Export kOpenCanvas("openCanvas", [](const Napi::CallbackInfo& info) -> Napi::Value {
  const auto shared = std::make_shared<SharedCanvas>(readSphView(Request(info[0])));
  const auto handle = Napi::External<CanvasHandle>::New(info.Env(), new CanvasHandle(shared),
                                                        [](Napi::Env, CanvasHandle* done) { delete done; });
  handle.TypeTag(&kCanvasTag);
  return handle;
});

const Export kPaint("paint", [](const Napi::CallbackInfo& info) {
  const CanvasHandle shared = unwrapCanvas(info[0]);
  const Request given(info[1]);
  cpu::SphParticles particles;
  particles.first = static_cast<std::size_t>(given.number("first", 0, 0x1p53));
  particles.count = static_cast<std::size_t>(given.number("count", 0, kMaxPoints));
  const auto read = [&](const char* key, std::size_t width) {
    Columns columns = given.columns(key, particles.count);
    require(columns.width == width, std::string("the right width of ") + key);
    return columns;
  };
  particles.coordinates = read("coordinates", 3);
  particles.lengths = read("lengths", 1);
  particles.weights[0] = read("weights", 1);
  if (shared->view.channels > 1) particles.weights[1] = read("secondWeights", 1);
  auto work = [shared, particles = std::move(particles)](Control& control) {
    shared->with(control, [&](cpu::SphCanvas& canvas) { canvas.add(particles, control); });
    return true;
  };
  return startJob(info.Env(), given.threads(), std::move(work),
                  [](Napi::Env env, bool) { return env.Undefined(); });
});

const Export kCanvasImages("canvasImages", [](const Napi::CallbackInfo& info) {
  const auto work = [shared = unwrapCanvas(info[0])](Control& control) {
    return shared->with(control, [&](const cpu::SphCanvas& canvas) { return canvas.images(control); });
  };
  return startJob(info.Env(), Request(info[1]).threads(), work, kDeliverArray);
});

const Export kCloseCanvas("closeCanvas", [](const Napi::CallbackInfo& info) -> Napi::Value {
  unwrapCanvas(info[0]) = nullptr;
  return info.Env().Undefined();
});

}  // namespace
}  // namespace halotree::binding
