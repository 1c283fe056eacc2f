// The whole native surface. kernels/runtime/addon.ts describes it.
#include <napi.h>

#include "runtime/arguments.h"
#include "runtime/gpu/connection.h"
#include "runtime/isa.h"
#include "runtime/workers.h"

namespace softbit {
namespace {

// A launch, with the references that keep its buffers alive.
struct Pending : Launch {
  Napi::ObjectReference plan, buffers;
  Napi::FunctionReference done;
};

class Threads : public Napi::ObjectWrap<Threads> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Threads",
        {InstanceMethod<&Threads::launch>("launch"), InstanceMethod<&Threads::close>("close")});
  }

  explicit Threads(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    const int count = static_cast<int>(readCount(info[0], 1024));
    require(count > 0, "there must be at least one thread");
    // The queue's finalizer runs on close() and when Node shuts down. Until then it pins us.
    finished_ = Finished::New(
        info.Env(), "softbit", 0, 1, this,
        [](Napi::Env, void*, Threads* self) {
          self->workers_.reset();
          self->Unref();
        },
        static_cast<void*>(nullptr));
    Ref();
    finished_.Unref(info.Env());
    workers_ = std::make_unique<Workers>(count, [this](Launch* launch) {
      finished_.NonBlockingCall(static_cast<Pending*>(launch));
    });
  }

 private:
  static void deliver(Napi::Env env, Napi::Function, Threads* self, Pending* launch) {
    if (!env) return;
    const std::unique_ptr<Pending> owned(launch);
    if (--self->pending_ == 0) self->finished_.Unref(env);
    const Napi::Value error =
        launch->error.empty() ? env.Undefined() : Napi::String::New(env, launch->error);
    launch->done.Call({error, Napi::Number::New(env, launch->busyNanoseconds)});
  }

  using Finished = Napi::TypedThreadSafeFunction<Threads, Pending, deliver>;

  void launch(const Napi::CallbackInfo& info) {
    require(workers_ != nullptr, "the threads are closed");
    require(info[3].IsFunction(), "the callback is not a function");
    auto launch = std::make_unique<Pending>();
    readLaunch(info[0], info[1], *launch);
    launch->slice = std::max<size_t>(1, readCount(info[2], 0x7fffffff));
    launch->background = info[4].ToBoolean();
    launch->plan = Napi::Persistent(info[0].As<Napi::Object>());
    launch->buffers = Napi::Persistent(info[1].As<Napi::Object>());
    launch->done = Napi::Persistent(info[3].As<Napi::Function>());
    if (pending_++ == 0) finished_.Ref(info.Env());
    workers_->start(launch.release());
  }

  void close(const Napi::CallbackInfo&) {
    require(pending_ == 0, "launches are still running");
    if (!workers_) return;
    workers_.reset();
    finished_.Release();
  }

  Finished finished_;
  std::unique_ptr<Workers> workers_;
  size_t pending_ = 0;
};

Napi::Value listInstructionSets(const Napi::CallbackInfo& info) {
  Napi::Array names = Napi::Array::New(info.Env());
  for (const InstructionSet& set : instructionSets()) names[names.Length()] = set.name;
  return names;
}

Napi::Value prepare(const Napi::CallbackInfo& info) { return wrapPlan(info[0], info[1]); }

void release(const Napi::CallbackInfo& info) { releasePlan(info[0]); }

void run(const Napi::CallbackInfo& info) {
  Launch launch;
  readLaunch(info[0], info[1], launch);
  launch.prepared->run(launch.segments, 0, launch.items);
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports["instructionSets"] = Napi::Function::New<listInstructionSets>(env);
  exports["prepare"] = Napi::Function::New<prepare>(env);
  exports["release"] = Napi::Function::New<release>(env);
  exports["run"] = Napi::Function::New<run>(env);
  exports["Threads"] = Threads::define(env);
  exports["GpuConnection"] = gpu::defineConnection(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(softbit, initialize)

}  // namespace softbit
