#include "binding/engines.hpp"
#include "binding/sources.hpp"
#include "binding/timed.hpp"
#include "binding/values.hpp"
#include "binding/worker.hpp"
#include "fusion/vehicle_filter.hpp"

namespace groundspeed {
namespace {

VehicleFilter MakeFilter(const Napi::Object& settings) {
  std::vector<Source> sources;
  for (const ConfiguredSource& configured : ReadSources(settings)) sources.push_back(configured.source);
  return {sources, ReadOptions<FusionOptions>(settings, "fusion")};
}

class FusionEngine : public Napi::ObjectWrap<FusionEngine> {
 public:
  explicit FusionEngine(const Napi::CallbackInfo& info)
      : ObjectWrap(info), filter_(MakeFilter(AsObject(info[0], "settings"))), worker_(info.Env()) {}

  Napi::Value Process(const Napi::CallbackInfo& info) {
    const Napi::Object given = AsObject(info[0], "measurement");
    const Measurement measurement{static_cast<std::size_t>(Field<int>(given, "source")),
                                  Field<double>(given, "time"),
                                  Field<bool>(given, "usable"),
                                  Field<bool>(given, "partial"),
                                  Vector6(Field<std::array<double, 6>>(given, "twist").data()),
                                  Matrix6(Field<std::array<double, 36>>(given, "covariance").data())};
    return worker_.Submit(info.Env(), {Value()}, [this, measurement]() -> Worker::Reply {
      const auto timed = Time([&] { return filter_.Add(measurement); });
      return [timed](Napi::Env env) {
        const VehicleFilterResult& result = timed.result;
        Napi::Object state =
            ToObject(env, result.motion, result.is_valid ? "ok" : "no-velocity", result.is_valid);
        state.Set("time", result.time);
        state.Set("tooLate", result.was_too_late);
        state.Set("computeMs", timed.milliseconds);
        return state;
      };
    });
  }

  void Close(const Napi::CallbackInfo& /*info*/) { worker_.Close(); }

 private:
  VehicleFilter filter_;
  Worker worker_;  // Last, so that its thread ends before the filter is destroyed.
};

}  // namespace

Napi::Function DefineFusionEngine(Napi::Env env) {
  return FusionEngine::DefineClass(env, "FusionEngine",
                                   {FusionEngine::InstanceMethod<&FusionEngine::Process>("process"),
                                    FusionEngine::InstanceMethod<&FusionEngine::Close>("close")});
}

}  // namespace groundspeed
