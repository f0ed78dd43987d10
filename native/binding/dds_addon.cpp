// The optional addon that joins a DDS domain. src/sensors/ros/dds-addon.ts is its other side.
#include <napi.h>

#include <atomic>

#include "dds/participant.hpp"

namespace groundspeed {
namespace {

int HandleIn(const Napi::CallbackInfo& info) { return info[0].As<Napi::Number>().Int32Value(); }

Napi::Value CopyOf(Napi::Env env, std::span<const std::uint8_t> bytes) {
  return Napi::Buffer<std::uint8_t>::Copy(env, bytes.data(), bytes.size());
}

class DdsParticipant : public Napi::ObjectWrap<DdsParticipant> {
 public:
  explicit DdsParticipant(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    const auto settings = info[0].As<Napi::Object>();
    const auto wake = Napi::ThreadSafeFunction::New(info.Env(), info[1].As<Napi::Function>(), "dds", 0, 1);
    // However much comes, at most one call waits for the event loop.
    const auto on_news = [wake, is_due = std::make_shared<std::atomic_bool>(false)] {
      if (is_due->exchange(true)) return;
      wake.NonBlockingCall([is_due](Napi::Env /*env*/, Napi::Function listener) {
        *is_due = false;
        listener.Call({});
      });
    };
    try {
      participant_ =
          std::make_unique<Participant>(settings.Get("domainId").As<Napi::Number>().Uint32Value(),
                                        settings.Get("config").As<Napi::String>().Utf8Value(),
                                        settings.Get("isLoopbackOnly").ToBoolean().Value(), on_news);
    } catch (...) {
      wake.Release();
      throw;
    }
    wake_ = wake;
  }

  Napi::Value AddEndpoint(const Napi::CallbackInfo& info) {
    const auto given = info[0].As<Napi::Object>();
    const EndpointOptions options{
        given.Get("topic").As<Napi::String>(), given.Get("type").As<Napi::String>(),
        given.Get("isWriter").ToBoolean(),     given.Get("isReliable").ToBoolean(),
        given.Get("isLatched").ToBoolean(),    given.Get("depth").As<Napi::Number>()};
    return Napi::Number::New(info.Env(), Open().AddEndpoint(options));
  }

  void RemoveEndpoint(const Napi::CallbackInfo& info) { Open().RemoveEndpoint(HandleIn(info)); }

  Napi::Value GuidOf(const Napi::CallbackInfo& info) {
    return CopyOf(info.Env(),
                  Participant::GuidOf(info[0].IsUndefined() ? Open().Handle() : HandleIn(info)).v);
  }

  Napi::Value ReaderCount(const Napi::CallbackInfo& info) {
    return Napi::Number::New(info.Env(), Participant::ReaderCount(HandleIn(info)));
  }

  Napi::Value Write(const Napi::CallbackInfo& info) {
    const auto bytes = info[1].As<Napi::Uint8Array>();
    return Napi::Boolean::New(info.Env(), Open().Write(HandleIn(info), {bytes.Data(), bytes.ByteLength()}));
  }

  Napi::Value Take(const Napi::CallbackInfo& info) {
    const CdrSamplePointer sample = Participant::Take(HandleIn(info));
    return sample ? CopyOf(info.Env(), BytesOfSample(sample.get())) : info.Env().Undefined();
  }

  Napi::Value TakePublications(const Napi::CallbackInfo& info) {
    Napi::Array list = Napi::Array::New(info.Env());
    for (const Publication& publication : Open().TakePublications()) {
      Napi::Object described = Napi::Object::New(info.Env());
      described.Set("guid", CopyOf(info.Env(), publication.guid.v));
      described.Set("isAlive", publication.is_alive);
      described.Set("topic", publication.topic);
      described.Set("type", publication.type);
      described.Set("isReliable", publication.is_reliable);
      described.Set("userData", publication.user_data);
      list.Set(list.Length(), described);
    }
    return list;
  }

  void Close(const Napi::CallbackInfo& /*info*/) {
    if (!participant_) return;
    participant_.reset();
    wake_.Release();
  }

 private:
  Participant& Open() {
    if (!participant_) throw std::runtime_error("expected an open participant, got one that was closed");
    return *participant_;
  }

  Napi::ThreadSafeFunction wake_;
  std::unique_ptr<Participant> participant_;
};

Napi::Object RegisterDds(Napi::Env env, Napi::Object exports) {
  using Self = DdsParticipant;
  exports.Set("Participant",
              Self::DefineClass(
                  env, "Participant",
                  {Self::InstanceMethod<&Self::AddEndpoint>("addEndpoint"),
                   Self::InstanceMethod<&Self::RemoveEndpoint>("removeEndpoint"),
                   Self::InstanceMethod<&Self::GuidOf>("guidOf"),
                   Self::InstanceMethod<&Self::ReaderCount>("readerCount"),
                   Self::InstanceMethod<&Self::Write>("write"), Self::InstanceMethod<&Self::Take>("take"),
                   Self::InstanceMethod<&Self::TakePublications>("takePublications"),
                   Self::InstanceMethod<&Self::Close>("close")}));
  return exports;
}

}  // namespace

NODE_API_MODULE(groundspeed_dds, RegisterDds)

}  // namespace groundspeed
