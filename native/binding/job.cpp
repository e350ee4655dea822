#include "binding/job.hpp"

#include "binding/exports.hpp"
#include "common/buffer.hpp"
#include "common/parallel.hpp"

namespace halotree::binding {
namespace {

class Worker : public Napi::AsyncWorker {
 public:
  Worker(Napi::Env env, std::shared_ptr<Control> control, std::function<void(Control&)> work,
         std::function<Napi::Value(Napi::Env)> deliver)
      : AsyncWorker(env, "halotree"),
        control_(std::move(control)),
        work_(std::move(work)),
        deliver_(std::move(deliver)),
        outcome_(env) {}

  Napi::Promise promise() const { return outcome_.Promise(); }

 private:
  void Execute() override {
    try {
      control_->throwIfCancelled();
      const PageReuseScope reuse;
      const ThreadPoolScope threads;
      work_(*control_);
    } catch (...) {
      failure_ = std::current_exception();
    }
    work_ = nullptr;  // Frees the inputs here, off the event loop.
  }

  void OnOK() override {
    try {
      if (failure_) std::rethrow_exception(failure_);
      outcome_.Resolve(deliver_(Env()));
    } catch (...) {
      outcome_.Reject(toError(Env(), std::current_exception()).Value());
    }
  }

  std::shared_ptr<Control> control_;
  std::function<void(Control&)> work_;
  std::function<Napi::Value(Napi::Env)> deliver_;
  Napi::Promise::Deferred outcome_;
  std::exception_ptr failure_;
};

}  // namespace

Napi::Value queueJob(Napi::Env env, int threads, std::function<void(Control&)> work,
                     std::function<Napi::Value(Napi::Env)> deliver) {
  const auto control = std::make_shared<Control>();
  control->threads = threads;
  Napi::Object job = Napi::Object::New(env);
  job.Set("progress", Napi::Function::New(env, [control](const Napi::CallbackInfo& info) {
            return Napi::Number::New(info.Env(), control->progress.load());
          }));
  job.Set("cancel",
          Napi::Function::New(env, [control](const Napi::CallbackInfo&) { control->cancelled = true; }));
  auto* worker = new Worker(env, control, std::move(work), std::move(deliver));  // Deletes itself when done.
  job.Set("result", worker->promise());
  worker->Queue();
  return job;
}

}  // namespace halotree::binding
