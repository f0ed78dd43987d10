#include "binding/borrowed_frame.hpp"
#include "binding/engines.hpp"
#include "binding/timed.hpp"
#include "binding/values.hpp"
#include "binding/worker.hpp"
#include "doppler/radar_odometry.hpp"

namespace groundspeed {
namespace {

Napi::Object Describe(Napi::Env env, const Timed<RadarOdometryResult>& timed) {
  const RadarOdometryResult& result = timed.result;
  Napi::Object sensor_velocity = Napi::Object::New(env);
  sensor_velocity.Set("linear", ToArray(env, result.sensor_velocity.mean));
  sensor_velocity.Set("covariance", ToArray(env, result.sensor_velocity.covariance));

  Napi::Object odometry = ToObject(env, result.motion, result.status, result.is_valid);
  odometry.Set("sensorVelocity", sensor_velocity);
  odometry.Set("inliers", result.inliers);
  odometry.Set("nearAliasLimit", result.is_near_alias_limit);
  odometry.Set("computeMs", timed.milliseconds);
  return odometry;
}

RadarOdometry MakeOdometry(const Napi::Object& settings) {
  return {ReadOptions<DopplerOptions>(settings, "doppler"), OptionalMount(settings)};
}

std::optional<Eigen::Vector3d> ReadReference(const Napi::Value& value) {
  if (value.IsUndefined()) return std::nullopt;
  const Napi::Object given = AsObject(value, "options");
  if (given.Get("reference").IsUndefined()) return std::nullopt;
  return Eigen::Vector3d(Field<std::array<double, 3>>(given, "reference").data());
}

class RadarEngine : public Napi::ObjectWrap<RadarEngine> {
 public:
  explicit RadarEngine(const Napi::CallbackInfo& info)
      : ObjectWrap(info), odometry_(MakeOdometry(AsObject(info[0], "settings"))), worker_(info.Env()) {}

  Napi::Value Process(const Napi::CallbackInfo& info) {
    std::vector<Napi::Object> borrowed{Value()};
    const BorrowedFrame frame(info[0], borrowed);
    if (frame.points.doppler == nullptr && frame.points.size > 0) {
      ThrowExpected(info.Env().Undefined(), "frame.doppler", "a Float32Array");
    }
    const std::optional<Eigen::Vector3d> reference = ReadReference(info[1]);
    return worker_.Submit(info.Env(), borrowed, [this, frame, reference]() -> Worker::Reply {
      const auto odometry =
          Time([&] { return odometry_.Register(frame.points, frame.time, frame.labels, reference); });
      return [odometry, read = frame.points.x](Napi::Env env) {
        Napi::Object result = Napi::Object::New(env);
        result.Set("odometry", Describe(env, odometry));
        result.Set("readAddress", AddressOf(env, read));
        return result;
      };
    });
  }

  void Close(const Napi::CallbackInfo& /*info*/) { worker_.Close(); }

 private:
  RadarOdometry odometry_;
  Worker worker_;  // Last, so that its thread ends before the odometry is destroyed.
};

}  // namespace

Napi::Function DefineRadarEngine(Napi::Env env) {
  return RadarEngine::DefineClass(env, "RadarEngine",
                                  {RadarEngine::InstanceMethod<&RadarEngine::Process>("process"),
                                   RadarEngine::InstanceMethod<&RadarEngine::Close>("close")});
}

}  // namespace groundspeed
