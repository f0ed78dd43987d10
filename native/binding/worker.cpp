#include "binding/worker.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace groundspeed {

struct Worker::State {
  struct Job {
    Napi::Promise::Deferred promise;
    std::vector<Napi::ObjectReference> borrowed;
    Work work;
    Reply reply;
    std::string error;
  };

  std::deque<Job> unsettled;  // Changed on the JavaScript thread only.
  Napi::ThreadSafeFunction to_javascript;
  std::thread thread;

  std::mutex mutex;
  std::condition_variable has_news;
  std::deque<Job*> waiting;
  bool is_closed = false;

  Job* NextJob() {
    std::unique_lock lock(mutex);
    has_news.wait(lock, [this] { return is_closed || !waiting.empty(); });
    if (waiting.empty()) return nullptr;
    Job* job = waiting.front();
    waiting.pop_front();
    return job;
  }

  void Run() {
    while (Job* job = NextJob()) {
      try {
        job->reply = job->work();
      } catch (const std::exception& error) {
        job->error = error.what();
      }
      to_javascript.NonBlockingCall([this](Napi::Env env, Napi::Function) { SettleOldest(env); });
    }
  }

  void SettleOldest(Napi::Env env) {
    // No environment: Node is shutting down, and this state may be gone.
    if (env == nullptr) return;
    const Job job = std::move(unsettled.front());
    unsettled.pop_front();
    try {
      if (unsettled.empty()) to_javascript.Unref(env);
      if (job.reply) {
        job.promise.Resolve(job.reply(env));
      } else {
        job.promise.Reject(Napi::Error::New(env, job.error).Value());
      }
    } catch (const Napi::Error&) {
      // JavaScript can no longer run: its thread is being ended, so nobody waits for the result.
    }
  }

  // Returns false if the thread had been stopped before.
  bool Stop() {
    if (!thread.joinable()) return false;
    {
      const std::lock_guard lock(mutex);
      is_closed = true;
    }
    has_news.notify_one();
    thread.join();
    return true;
  }
};

Worker::Worker(Napi::Env env) : state_(std::make_shared<State>()) {
  // The finalizer also runs when Node shuts down with the worker still open.
  const auto finalize = [state = state_](Napi::Env) {
    state->Stop();
    state->unsettled.clear();
  };
  state_->to_javascript = Napi::ThreadSafeFunction::New(env, Napi::Function(), "groundspeed", 0, 1, finalize);
  state_->to_javascript.Unref(env);
  state_->thread = std::thread(&State::Run, state_.get());
}

Worker::~Worker() { Close(); }

Napi::Promise Worker::Submit(Napi::Env env, const std::vector<Napi::Object>& borrowed, Work work) {
  if (!state_->thread.joinable()) throw Napi::Error::New(env, "expected an open engine, got a closed one");
  state_->unsettled.push_back({Napi::Promise::Deferred::New(env), {}, std::move(work), {}, {}});
  State::Job& job = state_->unsettled.back();
  for (const Napi::Object& object : borrowed) job.borrowed.push_back(Napi::Persistent(object));
  state_->to_javascript.Ref(env);
  {
    const std::lock_guard lock(state_->mutex);
    state_->waiting.push_back(&job);
  }
  state_->has_news.notify_one();
  return job.promise.Promise();
}

void Worker::Close() {
  if (state_->Stop()) state_->to_javascript.Release();
}

}  // namespace groundspeed
