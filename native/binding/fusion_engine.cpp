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

std::vector<Measurement> ReadMeasurements(const Napi::Value& value) {
  if (!value.IsArray() || value.As<Napi::Array>().Length() == 0)
    ThrowExpected(value, "measurements", "a list of one or more");
  const auto list = value.As<Napi::Array>();
  std::vector<Measurement> measurements;
  for (std::uint32_t i = 0; i < list.Length(); ++i) {
    const Napi::Object given = AsObject(list.Get(i), "a measurement");
    measurements.push_back({static_cast<std::size_t>(Field<int>(given, "source")),
                            Field<double>(given, "time"), Field<bool>(given, "usable"),
                            Field<bool>(given, "partial"),
                            Vector6(Field<std::array<double, 6>>(given, "twist").data()),
                            Matrix6(Field<std::array<double, 36>>(given, "covariance").data())});
  }
  return measurements;
}

Napi::Object Describe(Napi::Env env, const StateEstimate& estimate) {
  Napi::Object state =
      ToObject(env, estimate.motion, estimate.is_valid ? "ok" : "no-velocity", estimate.is_valid);
  state.Set("time", estimate.time);
  return state;
}

Napi::Object Describe(Napi::Env env, const Timed<VehicleFilterResult>& timed) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("newest", Describe(env, timed.result.newest));
  if (const auto& estimate = timed.result.at_measurement)
    result.Set("atMeasurement", Describe(env, *estimate));
  result.Set("computeMs", timed.milliseconds);
  return result;
}

class FusionEngine : public Napi::ObjectWrap<FusionEngine> {
 public:
  explicit FusionEngine(const Napi::CallbackInfo& info)
      : ObjectWrap(info), filter_(MakeFilter(AsObject(info[0], "settings"))), worker_(info.Env()) {}

  Napi::Value Process(const Napi::CallbackInfo& info) {
    return worker_.Submit(info.Env(), {Value()},
                          [this, measurements = ReadMeasurements(info[0])]() -> Worker::Reply {
                            const auto timed = Time([&] {
                              VehicleFilterResult last;
                              for (const Measurement& measurement : measurements)
                                last = filter_.Add(measurement);
                              return last;
                            });
                            return [timed](Napi::Env env) { return Describe(env, timed); };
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
