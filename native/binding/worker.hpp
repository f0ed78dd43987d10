#pragma once

#include <napi.h>

#include <functional>
#include <memory>
#include <vector>

namespace groundspeed {

// A thread of the addon's own, so that long work delays neither the event loop nor libuv's pool,
// through which serial ports are read. Jobs run in order. It keeps the process alive only while busy.
class Worker {
 public:
  // Runs on the JavaScript thread, and builds the job's result.
  using Reply = std::function<Napi::Value(Napi::Env)>;
  // Runs on the worker, and must not touch JavaScript values. What it throws rejects the promise.
  using Work = std::function<Reply()>;

  explicit Worker(Napi::Env env);
  ~Worker();
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;

  // `borrowed` is kept from the garbage collector until the work is done.
  Napi::Promise Submit(Napi::Env env, const std::vector<Napi::Object>& borrowed, Work work);

  // Finishes the jobs that were submitted, then ends the thread.
  void Close();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace groundspeed
