#include <future>

#include "binding/borrowed_frame.hpp"
#include "binding/engines.hpp"
#include "binding/timed.hpp"
#include "binding/values.hpp"
#include "binding/worker.hpp"
#include "ground/ground_segmenter.hpp"
#include "obstacles/obstacle_detector.hpp"
#include "odometry/lidar_odometry.hpp"
#include "odometry/patch_picture.hpp"

namespace groundspeed {
namespace {

Napi::Value Describe(Napi::Env env, const std::optional<Floor>& floor) {
  if (!floor) return env.Null();
  Napi::Object level = Napi::Object::New(env);
  level.Set("height", floor->height);
  level.Set("roll", std::atan2(floor->up.y(), floor->up.z()));
  level.Set("pitch", std::atan2(-floor->up.x(), floor->up.tail<2>().norm()));
  return level;
}

Napi::Object Describe(Napi::Env env, const Timed<GroundResult>& timed) {
  const auto& [counts, level, elevation] = timed.result;
  Napi::Object unknown = Napi::Object::New(env);
  unknown.Set("outOfRange", counts.out_of_range);
  unknown.Set("belowGround", counts.below_ground);
  unknown.Set("noGroundNear", counts.unsupported);

  Napi::Object grid = Napi::Object::New(env);
  grid.Set("cells", elevation.cells_per_side);
  grid.Set("cellSize", elevation.cell_size);
  grid.Set("heights", ToTable<float>(env, elevation.heights));
  grid.Set("confidences", ToTable<float>(env, elevation.confidences));

  Napi::Object ground = Napi::Object::New(env);
  ground.Set("groundPoints", counts.ground);
  ground.Set("unknownPoints", counts.out_of_range + counts.below_ground + counts.unsupported);
  ground.Set("unknownReasons", unknown);
  ground.Set("sensorHeight", level.floor ? Napi::Number::New(env, level.floor->height) : env.Null());
  ground.Set("sensorHeightEstimated", level.is_height_estimated);
  ground.Set("level", Describe(env, level.floor));
  ground.Set("measuredLevel", Describe(env, level.measured));
  ground.Set("configDisagrees", level.config_disagrees);
  ground.Set("grid", grid);
  ground.Set("computeMs", timed.milliseconds);
  return ground;
}

Napi::Object Describe(Napi::Env env, const Timed<std::vector<Obstacle>>& timed) {
  Napi::Object obstacles = Napi::Object::New(env);
  obstacles.Set("count", timed.result.size());
  obstacles.Set("table", ToTable<float>(env, timed.result));
  obstacles.Set("computeMs", timed.milliseconds);
  return obstacles;
}

Napi::Object Describe(Napi::Env env, const Timed<LidarOdometryResult>& timed) {
  const LidarOdometryResult& result = timed.result;
  Napi::Object odometry = ToObject(env, result.motion, result.status, result.is_valid);
  Napi::Array weak = Napi::Array::New(env);
  for (const Vector6& direction : result.weak_directions) weak.Set(weak.Length(), ToArray(env, direction));
  odometry.Set("weakDirections", weak);
  odometry.Set("patches", result.patches);
  odometry.Set("inliers", result.inliers);
  odometry.Set("isTracked", result.is_tracked);
  odometry.Set("gyroAgrees", result.gyro_agrees);
  odometry.Set("computeMs", timed.milliseconds);
  return odometry;
}

Napi::Object Describe(Napi::Env env, const PatchPicture& picture) {
  Napi::Object image = Napi::Object::New(env);
  image.Set("rows", picture.rows);
  image.Set("columns", picture.columns);
  image.Set("centimetres", ToTable<std::uint16_t>(env, picture.centimetres));
  image.Set("patchNumbers", ToTable<std::uint16_t>(env, picture.patch_numbers));
  image.Set("patchLabels", ToTable<std::uint8_t>(env, picture.patch_labels));
  return image;
}

// The stages that the settings have options for. The others are null.
struct Stages {
  std::shared_ptr<GroundSegmenter> ground;
  std::shared_ptr<LidarOdometry> odometry;
  std::shared_ptr<ObstacleDetector> obstacles;
  bool follows_gravity = false;

  Stages(const Napi::Object& settings, const std::optional<Pose>& mount) {
    const Pose vehicle_from_sensor = mount.value_or(Pose::Identity());
    if (!settings.Get("ground").IsUndefined()) {
      const auto options = ReadOptions<GroundOptions>(settings, "ground");
      const std::string runtime =
          options.method == "gndnet" ? Field<std::string>(settings, "onnxRuntime") : "";
      ground = std::make_shared<GroundSegmenter>(options, mount, runtime);
      follows_gravity = options.gravity_aligned_frame == "odom";
    }
    if (!settings.Get("odometry").IsUndefined()) {
      odometry = std::make_shared<LidarOdometry>(ReadOptions<OdometryOptions>(settings, "odometry"),
                                                 vehicle_from_sensor);
    }
    if (!settings.Get("obstacles").IsUndefined()) {
      obstacles = std::make_shared<ObstacleDetector>(ReadOptions<ObstacleOptions>(settings, "obstacles"),
                                                     vehicle_from_sensor);
    }
  }
};

class LidarEngine : public Napi::ObjectWrap<LidarEngine> {
 public:
  explicit LidarEngine(const Napi::CallbackInfo& info) : ObjectWrap(info), worker_(info.Env()) {
    const Napi::Object settings = AsObject(info[0], "settings");
    mount_ = OptionalMount(settings);
    threads_ = Field<int>(settings, "threads");
    Adopt(Stages(settings, mount_));
    if (follows_gravity_ && !odometry_)
      throw Napi::Error::New(info.Env(),
                             "expected the odometry stage to run, since ground.gravityAlignedFrame is odom");
    if (obstacles_ && !ground_)
      ThrowExpected(settings.Get("ground"), "ground", "an object, since obstacles stand on it");
  }

  Napi::Value Replace(const Napi::CallbackInfo& info) {
    const Stages stages(AsObject(info[0], "settings"), mount_);
    return worker_.Submit(info.Env(), {Value()}, [this, stages]() -> Worker::Reply {
      Adopt(stages);
      return [](Napi::Env env) { return env.Undefined(); };
    });
  }

  Napi::Value DrawRangeImage(const Napi::CallbackInfo& info) {
    return worker_.Submit(info.Env(), {Value()}, [this]() -> Worker::Reply {
      const Scan* scan = odometry_ ? odometry_->LastScan() : nullptr;
      return [picture = scan ? DrawPatches(*scan) : PatchPicture()](Napi::Env env) {
        return Describe(env, picture);
      };
    });
  }

  Napi::Value Process(const Napi::CallbackInfo& info) {
    std::vector<Napi::Object> borrowed{Value()};
    const BorrowedFrame frame(info[0], borrowed);
    const bool with_odometry = info[1].IsUndefined() || Field<bool>(AsObject(info[1], "stages"), "odometry");
    return worker_.Submit(info.Env(), borrowed,
                          [this, frame, with_odometry] { return RunStages(frame, with_odometry); });
  }

  // Frees the stages now: the garbage collector does not know how large they are, and would take its time.
  void Close(const Napi::CallbackInfo& /*info*/) {
    worker_.Close();
    ground_.reset();
    odometry_.reset();
    obstacles_.reset();
  }

 private:
  void Adopt(const Stages& stages) {
    if (stages.ground) {
      ground_ = stages.ground;
      follows_gravity_ = stages.follows_gravity;
      against_gravity_.reset();
    }
    if (stages.odometry) odometry_ = stages.odometry;
    if (stages.obstacles) obstacles_ = stages.obstacles;
  }

  Worker::Reply RunStages(const BorrowedFrame& frame, bool with_odometry) {
    std::optional<Timed<GroundResult>> ground;
    std::optional<Timed<LidarOdometryResult>> odometry;
    std::future<void> ground_done =
        std::async(threads_ > 1 ? std::launch::async : std::launch::deferred, [&] {
          if (ground_)
            ground = Time([&] {
              return ground_->Segment(frame.points, against_gravity_, frame.labels, frame.heights);
            });
        });
    if (odometry_ && with_odometry)
      odometry = Time([&] { return odometry_->Register(frame.points, frame.time, frame.gyro); });
    ground_done.get();
    // Gravity lags by one scan, since ground segmentation runs beside the odometry and does not wait for it.
    if (odometry && follows_gravity_)
      against_gravity_ =
          (odometry->result.motion.odom_from_body * mount_.value_or(Pose::Identity())).linear().row(2);

    std::optional<Timed<std::vector<Obstacle>>> obstacles;
    if (ground_ && obstacles_) {
      const SegmentedScan& segmented = ground_->LastScan();
      const ScanPair scans = odometry ? odometry_->RecentScans() : ScanPair();
      obstacles = Time([&, &detector = *obstacles_] {
        return detector.Detect(frame.points, segmented, scans, frame.obstacle_numbers);
      });
    }

    return [ground = std::move(ground), odometry, obstacles = std::move(obstacles),
            read = frame.points.x](Napi::Env env) {
      Napi::Object result = Napi::Object::New(env);
      if (ground) result.Set("ground", Describe(env, *ground));
      if (odometry) result.Set("odometry", Describe(env, *odometry));
      if (obstacles) result.Set("obstacles", Describe(env, *obstacles));
      result.Set("readAddress", AddressOf(env, read));
      return result;
    };
  }

  int threads_ = 1;
  std::optional<Pose> mount_;
  bool follows_gravity_ = false;
  std::optional<Eigen::Vector3d> against_gravity_;
  std::shared_ptr<GroundSegmenter> ground_;
  std::shared_ptr<LidarOdometry> odometry_;
  std::shared_ptr<ObstacleDetector> obstacles_;
  Worker worker_;  // Last, so that its thread ends before the stages are destroyed.
};

}  // namespace

Napi::Function DefineLidarEngine(Napi::Env env) {
  return LidarEngine::DefineClass(
      env, "LidarEngine",
      {LidarEngine::InstanceMethod<&LidarEngine::Process>("process"),
       LidarEngine::InstanceMethod<&LidarEngine::Replace>("replace"),
       LidarEngine::InstanceMethod<&LidarEngine::DrawRangeImage>("drawRangeImage"),
       LidarEngine::InstanceMethod<&LidarEngine::Close>("close")});
}

}  // namespace groundspeed
