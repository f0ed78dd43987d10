#include "doppler/radar_odometry.hpp"

#include <stdexcept>

#include "geometry/motion_model.hpp"
#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

constexpr double kRestSpeed = 0.2;
// The prior's standard deviation of vertical speed: it is small, and a radar often cannot observe it.
constexpr double kVerticalSigma = 1;
// Of the horizontal speed. Past it the prediction hardly narrows the search.
constexpr double kWeakPriorSigma = 1;

bool IsWeak(const VelocityEstimate& predicted) {
  return predicted.covariance.trace() > Square(kVerticalSigma) + 2 * Square(kWeakPriorSigma);
}

}  // namespace

RadarOdometry::RadarOdometry(const DopplerOptions& options, const std::optional<Pose>& vehicle_from_sensor)
    : options_(options),
      model_(vehicle_from_sensor, options),
      fit_(options),
      last_valid_{Eigen::Vector3d::Zero(), Eigen::Matrix3d::Zero()} {
  if (std::abs(options.sign) != 1)
    throw std::invalid_argument("expected doppler.sign to be 1 or -1, got " +
                                std::to_string(std::lround(options.sign)));
  vehicle_.odom_from_body = PoseFromMount(options.initial_pose);
  if (vehicle_from_sensor && IsWheeled(options.motion_model))
    up_ = CalibratedMount(vehicle_from_sensor, options).linear().row(2);
}

RadarOdometryResult RadarOdometry::Register(const PointView& points, double stamp, std::uint8_t* labels,
                                            const std::optional<Eigen::Vector3d>& reference) {
  RadarOdometryResult result;
  const double seconds = clock_.Tick(stamp);
  const VelocityEstimate predicted = Predict(reference);
  const bool was_at_rest = last_valid_.mean.norm() < kRestSpeed;
  measurements_.Select(points, predicted, was_at_rest, options_);
  standing_.Update(points, options_.ZeroDoppler());
  result.status = Measure(predicted, result.sensor_velocity);
  if (result.status == "ok" && was_at_rest && FollowsMover(points, seconds * result.sensor_velocity.mean))
    result.status = "no-consensus";
  if (IsUnprovenStop(result, IsWeak(predicted), seconds)) result.status = "no-consensus";
  result.is_valid = result.status == "ok" || result.status == "standstill";

  std::fill_n(labels, points.size, kLabelUnused);
  if (result.is_valid) {
    for (const std::uint32_t source : measurements_.source_indices) labels[source] = kLabelOutlier;
    for (const std::uint32_t inlier : fit_.Inliers())
      labels[measurements_.source_indices[inlier]] = kLabelInlier;
    result.inliers = fit_.Inliers().size();
    last_valid_ = result.sensor_velocity;
    seconds_read_at_rest_ = 0;
    if (result.status == "standstill") travel_of_mover_.setZero();
    // A fit that may rest on the vehicle's own body must not gate out the world when that comes into view.
    if (!measurements_.may_include_self_returns) last_valid_time_ = clock_.Now();
  } else {
    result.sensor_velocity = predicted;
  }
  IntegratePose(result, seconds);
  result.motion = vehicle_;
  result.is_near_alias_limit =
      options_.max_doppler > 0 && last_valid_.mean.norm() > 0.8 * options_.max_doppler;
  return result;
}

VelocityEstimate RadarOdometry::Predict(const std::optional<Eigen::Vector3d>& reference) const {
  // Minimum process noise, for frames that come in bursts and fits that were a little off.
  constexpr double kMinChange = 0.1;
  const double seconds = clock_.Now() - last_valid_time_.value_or(-kMaxCoastSeconds);
  VelocityEstimate predicted{Eigen::Vector3d::Zero(), Square(kUnknownSpeed) * Eigen::Matrix3d::Identity()};
  if (seconds < kMaxCoastSeconds) {
    predicted = last_valid_;
    predicted.covariance.diagonal().array() += Square(kMinChange + seconds * options_.max_acceleration / 3);
  }
  // A radar that started above its limit follows the wrong alias, and cannot tell by itself.
  const double limit = options_.max_doppler;
  if (reference && limit > 0 && reference->norm() > limit &&
      (IsWeak(predicted) || (*reference - predicted.mean).norm() > limit / 2))
    predicted = {*reference, Square(kWeakPriorSigma) * Eigen::Matrix3d::Identity()};
  // With no mount or no wheels the radar may move any way, so there the last vertical speed stands.
  const Eigen::Vector3d up = up_.value_or(Eigen::Vector3d::UnitZ());
  const Eigen::Matrix3d level = Eigen::Matrix3d::Identity() - up * up.transpose();
  if (up_) predicted.mean = level * predicted.mean;
  predicted.covariance = level * predicted.covariance * level + Square(kVerticalSigma) * up * up.transpose();
  return predicted;
}

std::string_view RadarOdometry::Measure(const VelocityEstimate& predicted, VelocityEstimate& measured) {
  constexpr double kMaxSigma = 0.5;
  if (std::ssize(measurements_.x) < std::max(options_.min_points, 1)) return "too-few-points";
  const std::optional<Eigen::Vector3d> consensus =
      RansacVelocity(measurements_, predicted, fit_.ConsensusThreshold());
  if (!consensus) return "no-consensus";

  measured = fit_.Refit(measurements_, predicted, *consensus);
  if (std::ssize(fit_.Inliers()) < options_.min_points) return "no-consensus";
  if (IsChanceConsensus(IsWeak(predicted))) return "no-consensus";
  if (IsStandstill(measured)) {
    // Anything slower than half a Doppler step reads as zero too.
    measured = {Eigen::Vector3d::Zero(),
                Square(std::max(options_.doppler_step / 4, 0.01)) * Eigen::Matrix3d::Identity()};
    return "standstill";
  }
  if (!(measured.covariance.topLeftCorner<2, 2>().trace() < Square(kMaxSigma))) return "weak-geometry";
  const Vector6 twist = model_.twist_from_sensor_velocity * measured.mean;
  const bool is_plausible =
      twist.head<3>().norm() <= options_.max_linear_vel && twist.tail<3>().norm() <= options_.max_ang_vel;
  return is_plausible ? "ok" : "over-limit";
}

// A minimal sample fits some velocity exactly, and in clutter a few more points will agree with it by chance.
bool RadarOdometry::IsChanceConsensus(bool has_weak_prior) const {
  constexpr double kDenseClutter = 3;
  const double unknowns = measurements_.has_elevation ? 3 : 2;
  const double redundancy = static_cast<double>(measurements_.Size()) - unknowns;
  const double confirming = static_cast<double>(fit_.ConsensusSet().size()) - unknowns;
  const double chance = fit_.ExpectedChanceInliers();
  const double needed = has_weak_prior ? std::clamp(redundancy / 2 + 0.5, 1.0, 5.0) : 0;
  const bool is_significant = confirming > chance + (has_weak_prior ? 5 : 2) * std::sqrt(chance) + needed;
  return (has_weak_prior && confirming < needed) || (chance >= kDenseClutter && !is_significant);
}

bool RadarOdometry::IsStandstill(const VelocityEstimate& measured) const {
  constexpr double kMinFractionAtRest = 0.75;
  const double zero = std::max(options_.doppler_step / 2, options_.doppler_noise);
  const auto at_rest = std::ranges::count_if(
      fit_.Inliers(), [&](auto i) { return std::abs(measurements_.closing_speeds[i]) < zero; });
  return measured.mean.head<2>().norm() < zero &&
         static_cast<double>(at_rest) >= kMinFractionAtRest * static_cast<double>(fit_.Inliers().size());
}

// The world is the background. What stands still behind most of the inliers is not the vehicle's own body, so
// they are something that moves past a radar at rest. But a mover is past once it has crossed the view.
bool RadarOdometry::FollowsMover(const PointView& points, const Eigen::Vector3d& step) {
  std::vector<float> ranges;
  for (const std::uint32_t inlier : fit_.Inliers()) {
    const std::uint32_t i = measurements_.source_indices[inlier];
    if (std::abs(points.doppler[i]) > options_.ZeroDoppler())
      ranges.push_back(std::hypot(points.x[i], points.y[i], points.z[i]));
  }
  if (ranges.empty()) return false;
  const float range = Median(ranges);
  travel_of_mover_ += step;
  return travel_of_mover_.norm() < 2 * range && standing_.FormBackground(range);
}

// Clutter reads zero too. So a stop that was not followed down counts only once it has been read for as long
// as braking would take.
bool RadarOdometry::IsUnprovenStop(const RadarOdometryResult& result, bool has_weak_prior, double seconds) {
  if (result.status == "too-few-points") return false;
  const bool reads_rest = result.status == "standstill" ||
                          (result.status == "ok" && result.sensor_velocity.mean.norm() < kRestSpeed);
  const bool is_proven =
      seconds_read_at_rest_ * options_.max_acceleration >= last_valid_.mean.norm() - kRestSpeed;
  // A frame after a gap says nothing of the gap.
  constexpr double kLongestFrame = 0.2;
  const double share = std::min(seconds, kLongestFrame);
  seconds_read_at_rest_ = std::max(seconds_read_at_rest_ + (reads_rest ? share : -share), 0.0);
  return reads_rest && has_weak_prior && !is_proven;
}

void RadarOdometry::IntegratePose(const RadarOdometryResult& result, double seconds) {
  const VelocityEstimate& velocity = result.sensor_velocity;
  const auto& to_twist = model_.twist_from_sensor_velocity;
  const Vector6 twist = to_twist * velocity.mean;
  vehicle_.velocity_covariance =
      to_twist * velocity.covariance * to_twist.transpose() + model_.unmodelled_covariance;
  vehicle_.velocity = (vehicle_.velocity + twist) / 2;
  vehicle_.Advance(seconds, result.is_valid ? Matrix6::Zero() : vehicle_.velocity_covariance);
  vehicle_.velocity = twist;
}

}  // namespace groundspeed
