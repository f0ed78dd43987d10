#include <future>

#include "binding/borrowed_frame.hpp"
#include "binding/engines.hpp"
#include "binding/timed.hpp"
#include "binding/values.hpp"
#include "binding/worker.hpp"
#include "ground/ground_segmenter.hpp"
#include "odometry/lidar_odometry.hpp"

namespace groundspeed {
namespace {

Napi::Object Describe(Napi::Env env, const Timed<GroundResult>& timed) {
  const GroundResult& result = timed.result;
  Napi::Object ground = Napi::Object::New(env);
  ground.Set("groundPoints", result.ground_points);
  ground.Set("unknownPoints", result.unknown_points);
  ground.Set("sensorHeight",
             result.sensor_height ? Napi::Number::New(env, *result.sensor_height) : env.Null());
  ground.Set("sensorHeightEstimated", result.is_height_estimated);
  ground.Set("computeMs", timed.milliseconds);
  return ground;
}

Napi::Object Describe(Napi::Env env, const Timed<LidarOdometryResult>& timed) {
  const LidarOdometryResult& result = timed.result;
  Napi::Object odometry = ToObject(env, result.motion, result.status, result.is_valid);
  Napi::Array weak = Napi::Array::New(env);
  for (const Vector6& direction : result.weak_directions) weak.Set(weak.Length(), ToArray(env, direction));
  odometry.Set("weakDirections", weak);
  odometry.Set("patches", result.patches);
  odometry.Set("inliers", result.inliers);
  odometry.Set("computeMs", timed.milliseconds);
  return odometry;
}

GroundSegmenter MakeSegmenter(GroundOptions options, const std::optional<Pose>& mount) {
  const Pose vehicle_from_sensor = mount.value_or(Pose::Identity());
  if (options.sensor_height <= 0) options.sensor_height = vehicle_from_sensor.translation().z();
  RowMajorRotation rotation{};
  Eigen::Map<Eigen::Matrix3f>(rotation.data()) = vehicle_from_sensor.linear().transpose().cast<float>();
  return {options, rotation};
}

class LidarEngine : public Napi::ObjectWrap<LidarEngine> {
 public:
  explicit LidarEngine(const Napi::CallbackInfo& info) : ObjectWrap(info), worker_(info.Env()) {
    const Napi::Object settings = AsObject(info[0], "settings");
    const std::optional<Pose> mount = OptionalMount(settings);
    threads_ = Field<int>(settings, "threads");
    if (!settings.Get("ground").IsUndefined()) {
      ground_.emplace(MakeSegmenter(ReadOptions<GroundOptions>(settings, "ground"), mount));
    }
    if (!settings.Get("odometry").IsUndefined()) {
      odometry_.emplace(ReadOptions<OdometryOptions>(settings, "odometry"), mount.value_or(Pose::Identity()));
    }
  }

  Napi::Value Process(const Napi::CallbackInfo& info) {
    std::vector<Napi::Object> borrowed{Value()};
    const BorrowedFrame frame(info[0], borrowed);
    return worker_.Submit(info.Env(), borrowed, [this, frame] { return RunStages(frame); });
  }

  void Close(const Napi::CallbackInfo& /*info*/) { worker_.Close(); }

 private:
  Worker::Reply RunStages(const BorrowedFrame& frame) {
    std::optional<Timed<GroundResult>> ground;
    std::optional<Timed<LidarOdometryResult>> odometry;
    std::future<void> ground_done =
        std::async(threads_ > 1 ? std::launch::async : std::launch::deferred, [&] {
          if (ground_) ground = Time([&] { return ground_->Segment(frame.points, frame.labels); });
        });
    if (odometry_) odometry = Time([&] { return odometry_->Register(frame.points, frame.time); });
    ground_done.get();

    return [ground, odometry, read = frame.points.x](Napi::Env env) {
      Napi::Object result = Napi::Object::New(env);
      if (ground) result.Set("ground", Describe(env, *ground));
      if (odometry) result.Set("odometry", Describe(env, *odometry));
      result.Set("readAddress", AddressOf(env, read));
      return result;
    };
  }

  int threads_ = 1;
  std::optional<GroundSegmenter> ground_;
  std::optional<LidarOdometry> odometry_;
  Worker worker_;  // Last, so that its thread ends before the stages are destroyed.
};

}  // namespace

Napi::Function DefineLidarEngine(Napi::Env env) {
  return LidarEngine::DefineClass(env, "LidarEngine",
                                  {LidarEngine::InstanceMethod<&LidarEngine::Process>("process"),
                                   LidarEngine::InstanceMethod<&LidarEngine::Close>("close")});
}

}  // namespace groundspeed
