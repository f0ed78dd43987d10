#include "binding/borrowed_frame.hpp"
#include "binding/engines.hpp"
#include "binding/sources.hpp"
#include "binding/timed.hpp"
#include "binding/values.hpp"
#include "binding/worker.hpp"
#include "tracking/tracker.hpp"

namespace groundspeed {
namespace {

Napi::Object Describe(Napi::Env env, const Timed<TrackerResult>& timed) {
  Napi::Object tracks = Napi::Object::New(env);
  tracks.Set("table", ToTable<double>(env, timed.result.tracks));
  tracks.Set("trackOfObstacle", ToTable<std::uint32_t>(env, timed.result.track_of_obstacle));
  tracks.Set("computeMs", timed.milliseconds);
  return tracks;
}

std::vector<Obstacle> ReadObstacles(const Napi::Value& value) {
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().TypedArrayType() != napi_float32_array ||
      value.As<Napi::TypedArray>().ByteLength() % sizeof(Obstacle) != 0) {
    ThrowExpected(value, "obstacles", "the table that a lidar's engine gave");
  }
  const auto table = value.As<Napi::Float32Array>();
  std::vector<Obstacle> obstacles(table.ByteLength() / sizeof(Obstacle));
  std::copy_n(table.Data(), table.ElementLength(), reinterpret_cast<float*>(obstacles.data()));
  return obstacles;
}

class TrackerEngine : public Napi::ObjectWrap<TrackerEngine> {
 public:
  explicit TrackerEngine(const Napi::CallbackInfo& info)
      : ObjectWrap(info),
        sources_(ReadSources(AsObject(info[0], "settings"))),
        tracker_(ReadOptions<TrackingOptions>(AsObject(info[0], "settings"), "tracking")),
        worker_(info.Env()) {}

  Napi::Value Process(const Napi::CallbackInfo& info) {
    const Napi::Object given = AsObject(info[0], "the detections");
    const Viewpoint from = ReadViewpoint(given);
    std::vector<Napi::Object> borrowed{Value()};
    std::function<TrackerResult()> add;
    if (sources_[from.source].source.kind == SourceKind::kRadar) {
      PointView points = BorrowedFrame(given.Get("frame"), borrowed).points;
      // Without the vehicle's own velocity, the whole roadside would seem to move.
      if (points.doppler == nullptr || !Field<bool>(given, "valid")) points.size = 0;
      add = [this, from, points, radar = sources_[from.source].doppler] {
        return tracker_.AddRadarFrame(from, points, radar);
      };
    } else {
      add = [this, from, obstacles = ReadObstacles(given.Get("obstacles"))] {
        return tracker_.AddScan(from, obstacles);
      };
    }
    return worker_.Submit(info.Env(), borrowed, [add]() -> Worker::Reply {
      return [timed = Time(add)](Napi::Env env) { return Describe(env, timed); };
    });
  }

  // Applies new settings from the next frame on. Invalid settings throw at once.
  Napi::Value Configure(const Napi::CallbackInfo& info) {
    const Napi::Object settings = AsObject(info[0], "settings");
    const auto options = ReadOptions<TrackingOptions>(settings, "tracking");
    Validate(options);
    sources_ = ReadSources(settings);
    return worker_.Submit(info.Env(), {Value()}, [this, options]() -> Worker::Reply {
      tracker_.SetOptions(options);
      return [](Napi::Env env) { return env.Undefined(); };
    });
  }

  void Close(const Napi::CallbackInfo& /*info*/) { worker_.Close(); }

 private:
  Viewpoint ReadViewpoint(const Napi::Object& given) const {
    const auto source = Field<int>(given, "source");
    if (source >= std::ssize(sources_))
      ThrowExpected(given.Get("source"), "source", "an index into the sources");
    const Vector6 twist(Field<std::array<double, 6>>(given, "twist").data());
    return {source, Field<double>(given, "time"), ReadPose(given),
            sources_[source].source.vehicle_from_sensor, twist};
  }

  std::vector<ConfiguredSource> sources_;  // Used on the JavaScript thread only.
  Tracker tracker_;
  Worker worker_;  // Last, so that its thread ends before the tracker is destroyed.
};

}  // namespace

Napi::Function DefineTrackerEngine(Napi::Env env) {
  return TrackerEngine::DefineClass(env, "TrackerEngine",
                                    {TrackerEngine::InstanceMethod<&TrackerEngine::Process>("process"),
                                     TrackerEngine::InstanceMethod<&TrackerEngine::Configure>("configure"),
                                     TrackerEngine::InstanceMethod<&TrackerEngine::Close>("close")});
}

}  // namespace groundspeed
