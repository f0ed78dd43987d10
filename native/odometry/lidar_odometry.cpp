#include "odometry/lidar_odometry.hpp"

#include <stdexcept>
#include <tuple>

#include "geometry/statistics.hpp"
#include "geometry/warm_memory.hpp"
#include "odometry/map_registration.hpp"
#include "odometry/motion_filter.hpp"
#include "odometry/patch_labels.hpp"

namespace groundspeed {
namespace {

constexpr std::size_t kMinPatches = 20;
constexpr std::size_t kUsualPatches = 3000;
constexpr std::size_t kMinInliers = 30;
constexpr double kMinSecondsApart = 1e-3;
constexpr double kMaxSpeedSigma = 0.5;

// Deskewing assumes a steady velocity, so part of any change leaks into the result. An unsteady turn
// also bends the scan, which shifts it by the turn's error times a few metres: most along x, where the
// sweep starts and ends, and more where few surfaces hold it.
Matrix6 DeskewCovariance(const Vector6& squared_change, int support) {
  constexpr double kLeak = 0.1;
  const double lever = 2.4 + 200.0 / (support + 50);
  Vector6 variances = Square(kLeak) * squared_change;
  variances.head<2>() += Square(lever) * squared_change[5] * Eigen::Vector2d(1, 0.25);
  return variances.asDiagonal();
}

Prediction UnknownVelocity() {
  return {Vector6::Zero(), DiagonalCovariance(kUnknownSpeed, kUnknownTurnRate)};
}

}  // namespace

LidarOdometry::LidarOdometry(const OdometryOptions& options, const Pose& vehicle_from_sensor)
    : options_(options),
      vehicle_from_sensor_(vehicle_from_sensor),
      down_(vehicle_from_sensor.linear().transpose() * -Eigen::Vector3d::UnitZ()),
      quadtree_(options),
      registrar_(options),
      sensor_(UnknownVelocity()) {
  if (!(options.min_range < options.max_range))
    throw std::invalid_argument("expected odometry.minRange below odometry.maxRange");
  // The keyframes, the recent scans at 10 Hz, and the next one.
  for (int scan = 0; scan < std::min(options.keyframes, 2) + 5; ++scan)
    WarmUp(kUsualPatches, pool_.emplace_back(std::make_shared<Scan>())->patches);
}

LidarOdometryResult LidarOdometry::Register(const PointView& points, double stamp, GyroSamples gyro) {
  const double elapsed = clock_.Tick(stamp);
  const double time = clock_.Now();
  gyro_.Load(options_.gyro ? gyro : GyroSamples());
  Predict(elapsed);
  const std::shared_ptr<Scan> scan = Prepare(points, time);
  last_scan_ = scan.get();
  if (!HasEnoughSurfaces(points, *scan)) return Report("too-few-patches", *scan, elapsed, {});

  const double seconds = previous_ ? time - previous_->time : 0;
  if (previous_ && seconds < kMinSecondsApart) return Report("time-jump", *scan, elapsed, {});
  if (!previous_ || seconds >= kMaxCoastSeconds) {
    if (options_.local_map) scan->samples = SamplePoints(points, options_);
    LidarOdometryResult result = Report(previous_ ? "time-jump" : "first-scan", *scan, elapsed, {});
    Remember(scan, result.status);
    return result;
  }

  std::optional<Registration> found = FindMotion(points, *scan);
  const std::string_view status = found ? Adopt(*found, seconds) : "no-match";
  if (found) last_measured_time_ = time;
  // The filtered rate leans on the gyro's own, and so could not check it.
  if (found && status == "ok") gyro_.UpdateBias(found->velocity.tail<3>(), seconds);

  scan->odom_from_sensor = Orthonormalized(previous_->odom_from_sensor * Exp(sensor_.velocity * seconds));
  scan->SetStepFrom(*previous_);
  // The measured step replaces what was predicted for any scans that were skipped.
  if (found) vehicle_ = vehicle_at_previous_;
  scan->is_measured = found && found->is_tracked;
  LidarOdometryResult result =
      Report(status, *scan, found ? seconds : elapsed, found ? found->seen : Observability());
  Remember(scan, status);
  return result;
}

bool LidarOdometry::HasEnoughSurfaces(const PointView& points, Scan& scan) const {
  if (scan.patches.size() >= kMinPatches) return true;
  if (!options_.local_map) return false;
  scan.samples = SamplePoints(points, options_);
  UpdateSurfels(scan);
  return scan.surfel_cloud.surfels.size() >= 2 * kMinInliers;
}

// GND-LO's patches come first. Where they are not conclusive, the local map decides.
std::optional<Registration> LidarOdometry::FindMotion(const PointView& points, Scan& scan) {
  const double seconds = scan.time - previous_->time;
  // Either may replace the velocity that the previous scan is deskewed by, and only the winner's must stay.
  auto velocities = std::tie(previous_->velocity, previous_->deskew_velocity);
  const std::tuple<Vector6, Vector6> before = velocities;
  std::optional<Registration> by_patches = RegisterByPatches(scan);
  if (by_patches) by_patches->is_conclusive = cross_check_.IsConclusive(*by_patches, seconds);
  if (!options_.local_map || (by_patches && by_patches->is_conclusive)) return by_patches;

  const std::tuple<Vector6, Vector6> after_patches = velocities;
  velocities = before;
  Registration by_map = RegisterByMap(points, scan);
  const CrossCheck::Winner winner = cross_check_.Decide(by_patches, by_map, seconds);
  if (const auto fused =
          by_patches && scan.ground ? FuseInPlane(*by_patches, by_map, down_, seconds) : std::nullopt) {
    by_map.velocity = *fused;
    return by_map;
  }
  if (winner == CrossCheck::Winner::kMap && by_map.seen.inliers >= kMinInliers) return by_map;
  // The map may have been made again for the velocity that lost.
  if (velocities != before) map_.Clear();
  const bool takes_patches = winner == CrossCheck::Winner::kPatches;
  velocities = takes_patches ? after_patches : before;
  return takes_patches ? by_patches : std::nullopt;
}

std::optional<Registration> LidarOdometry::RegisterByPatches(Scan& scan) {
  if (std::min(scan.patches.size(), previous_->patches.size()) < kMinPatches) return std::nullopt;
  if (!scan.image.Layout().HasRowsOfBeams()) return std::nullopt;
  std::vector<const Scan*> keyframes;
  for (const auto& keyframe : keyframes_) keyframes.push_back(keyframe.get());
  Registration found = registrar_.Register({*previous_, keyframes, scan, down_}, sensor_);
  return found.seen.inliers >= kMinInliers ? std::optional(std::move(found)) : std::nullopt;
}

// The map is made only when it is first needed, so scans that the patches settle pay nothing for it.
Registration LidarOdometry::RegisterByMap(const PointView& points, Scan& scan) {
  if (map_.IsEmpty()) {
    std::vector<Scan*> seeds;
    for (const auto& keyframe : keyframes_) {
      if (keyframe->time >= last_predicted_time_) seeds.insert(seeds.begin(), keyframe.get());
    }
    if (seeds.empty() || seeds.back() != previous_.get()) seeds.push_back(previous_.get());
    for (Scan* seed : seeds) {
      UpdateSurfels(*seed);
      map_.Add(*seed);
    }
  }
  if (scan.samples.empty()) scan.samples = SamplePoints(points, options_);
  return RegisterToMap(map_, *previous_, scan, sensor_, options_);
}

ScanPair LidarOdometry::RecentScans() const {
  if (recent_.empty() || recent_.front()->time != clock_.Now()) return {};
  return {recent_.front().get(), recent_.size() > 1 ? recent_.back().get() : nullptr};
}

void LidarOdometry::Predict(double seconds) {
  // How the velocity of a road vehicle wanders in a second.
  const Matrix6 drift = DiagonalCovariance(1, 0.3);
  sensor_.covariance += seconds * drift;
  filter_covariance_ += seconds * drift;
  if (clock_.Now() - last_measured_time_.value_or(clock_.Now()) > kMaxCoastSeconds) {
    sensor_ = UnknownVelocity();
    filter_covariance_ = sensor_.covariance;
  }
  if (const auto rate = gyro_.RateSince(seconds)) sensor_.velocity.tail<3>() = *rate;
}

std::shared_ptr<Scan> LidarOdometry::Prepare(const PointView& points, double time) {
  const auto free = std::ranges::find_if(pool_, [](const auto& scan) { return scan.use_count() == 1; });
  std::shared_ptr<Scan> scan = free != pool_.end() ? *free : pool_.emplace_back(std::make_shared<Scan>());
  Project(points, scan->image);
  quadtree_.Extract(scan->image, scan->patches);
  LabelPatches(down_, options_, scan->patches);
  ThinWalls(scan->patches, options_, scan->walls);
  scan->ground = AverageGroundPlane(scan->patches);
  if (scan->ground) down_ = scan->ground->down;

  scan->is_skewed = options_.deskew && points.time_offset != nullptr;
  scan->gyro_turns = gyro_.TurnsDuringScan();
  scan->samples.clear();
  scan->surfel_cloud = {};
  scan->time = time;
  scan->is_measured = false;
  scan->AssumeVelocity(sensor_.velocity);
  scan->odom_from_sensor = Pose::Identity();
  return scan;
}

// A sensor's beams stay where they are, so its layout is found afresh only now and then, or when the size of
// the scans changes, as after a partial one.
void LidarOdometry::Project(const PointView& points, RangeImage& image) {
  constexpr int kLayoutUses = 10;
  const RangeLimits limits{static_cast<float>(options_.min_range), static_cast<float>(options_.max_range)};
  if (--layout_uses_left_ > 0) {
    const auto usual = static_cast<double>(layout_.usable_points);
    if (std::abs(static_cast<double>(image.Project(points, limits, layout_)) - usual) <= 0.1 * usual) return;
  }
  layout_ = FindBeamLayout(points, limits);
  layout_uses_left_ = kLayoutUses;
  image.Project(points, limits, layout_);
}

// Along a weak direction the scan says nothing, so the guess stands, with its growing uncertainty.
std::string_view LidarOdometry::Adopt(Registration& found, double seconds) {
  Prediction now{found.velocity, found.variance_factor * found.seen.covariance / Square(seconds)};
  if (options_.flag_filter) {
    now.velocity =
        FilterStep(now.velocity * seconds, found.seen.covariance, sensor_.velocity * seconds, options_) /
        seconds;
  }
  const Matrix6 weak = ProjectionOnto(found.seen.weak_directions);
  now.velocity += weak * (found.guess - now.velocity);
  found.is_tracked |= found.IsComplete();
  // A fresh prediction is precise too, but says nothing of sudden braking.
  found.seen.DistrustImprecise(now.covariance, 2 * kMaxSpeedSigma);
  if (options_.flag_filter && !found.is_conclusive)
    now = KalmanUpdate({sensor_.velocity, filter_covariance_}, now);
  filter_covariance_ = found.is_tracked ? now.covariance : now.covariance + weak * filter_covariance_ * weak;
  found.seen.DistrustImprecise(now.covariance, kMaxSpeedSigma);
  if (sensor_.covariance.diagonal().maxCoeff() < Square(kUnknownSpeed)) {
    constexpr double kMemory = 0.7;
    unsteadiness_ = kMemory * unsteadiness_ + (1 - kMemory) * (now.velocity - sensor_.velocity).cwiseAbs2();
  }
  sensor_.covariance = now.covariance + DeskewCovariance(unsteadiness_, found.seen.weakest_support) +
                       weak * sensor_.covariance * weak;
  sensor_.velocity = now.velocity;
  return found.IsComplete() ? "ok" : "degenerate";
}

void LidarOdometry::Remember(const std::shared_ptr<Scan>& scan, std::string_view status) {
  constexpr double kKeyframeTurn = Radians(10);
  constexpr double kLookBack = 0.25;
  const bool is_registered = scan->is_measured || status == "degenerate";
  previous_ = scan;
  vehicle_at_previous_ = vehicle_;
  // Against an older map the next scan would correct this one's predicted pose, and report that as a
  // velocity.
  if (!scan->is_measured) last_predicted_time_ = scan->time;
  if (!scan->is_measured || scan->samples.empty()) map_.Clear();
  if (!is_registered) recent_.clear();
  recent_.push_front(scan);
  while (recent_.size() > 2 && scan->time - recent_.end()[-2]->time > kLookBack) recent_.pop_back();
  if (is_registered) {
    const Vector6 moved = Log(keyframes_.front()->odom_from_sensor.inverse() * scan->odom_from_sensor);
    if (moved.head<3>().norm() < options_.keyframe_distance && moved.tail<3>().norm() < kKeyframeTurn) return;
  } else {
    keyframes_.clear();
  }
  if (!map_.IsEmpty()) map_.Add(*scan);
  keyframes_.push_front(scan);
  if (std::ssize(keyframes_) > std::max(options_.keyframes, 1)) keyframes_.pop_back();
}

LidarOdometryResult LidarOdometry::Report(std::string_view status, const Scan& scan, double seconds,
                                          const Observability& seen) {
  const Matrix6 to_vehicle = Adjoint(vehicle_from_sensor_);
  vehicle_.velocity = to_vehicle * sensor_.velocity;
  vehicle_.velocity_covariance = to_vehicle * sensor_.covariance * to_vehicle.transpose();
  const Matrix6 held =
      to_vehicle * (seen.inliers > 0 ? ProjectionOnto(seen.weak_directions) : Matrix6::Identity());
  vehicle_.Advance(seconds, held * sensor_.covariance * held.transpose());

  LidarOdometryResult result{status, status == "ok", vehicle_, {}, scan.patches.size(), seen.inliers};
  result.is_tracked = scan.is_measured;
  result.gyro_agrees = gyro_.IsProven();
  for (const Vector6& weak : seen.weak_directions)
    result.weak_directions.emplace_back((to_vehicle * weak).normalized());
  return result;
}

}  // namespace groundspeed
