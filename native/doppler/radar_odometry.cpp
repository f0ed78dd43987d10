#include "doppler/radar_odometry.hpp"

#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

// Along its own z axis a radar moves slowly, and often cannot tell.
constexpr double kVerticalSpeed = 1;

}  // namespace

RadarOdometry::RadarOdometry(const DopplerOptions& options, const std::optional<Pose>& vehicle_from_sensor)
    : options_(options),
      model_(vehicle_from_sensor, options),
      fit_(options),
      last_valid_{Eigen::Vector3d::Zero(), Eigen::Matrix3d::Zero()} {
  vehicle_.odom_from_body = PoseFromMount(options.initial_pose);
}

RadarOdometryResult RadarOdometry::Register(const PointView& points, double time, std::uint8_t* labels) {
  RadarOdometryResult result;
  const VelocityBelief predicted = Predict(time);
  rays_.Select(points, predicted, options_);
  result.status = Measure(predicted, result.sensor_velocity);
  result.is_valid = result.status == "ok" || result.status == "standstill";

  std::fill_n(labels, points.size, kLabelUnused);
  if (result.is_valid) {
    for (const std::uint32_t source : rays_.source_indices) labels[source] = kLabelOutlier;
    for (const std::uint32_t ray : fit_.Inliers()) labels[rays_.source_indices[ray]] = kLabelInlier;
    result.inliers = fit_.Inliers().size();
    last_valid_ = result.sensor_velocity;
    last_valid_time_ = time;
  } else {
    result.sensor_velocity = predicted;
  }
  Move(result.sensor_velocity, time);
  result.motion = vehicle_;
  result.is_near_alias_limit =
      options_.max_doppler > 0 && last_valid_.mean.norm() > 0.8 * options_.max_doppler;
  return result;
}

VelocityBelief RadarOdometry::Predict(double time) const {
  // Some change is always allowed, for frames that come in bursts and fits that were a little off.
  constexpr double kMinChange = 0.1;
  const double seconds = time - last_valid_time_.value_or(time + 1);
  const bool is_recent = seconds >= 0 && seconds < kMaxCoastSeconds;
  VelocityBelief predicted{Eigen::Vector3d::Zero(), Square(kUnknownSpeed) * Eigen::Matrix3d::Identity()};
  if (is_recent) {
    predicted = last_valid_;
    predicted.covariance.diagonal().array() += Square(kMinChange + seconds * options_.max_acceleration / 3);
  }
  const double shrink = std::min(kVerticalSpeed / std::sqrt(predicted.covariance(2, 2)), 1.0);
  predicted.covariance.row(2) *= shrink;
  predicted.covariance.col(2) *= shrink;
  return predicted;
}

std::string_view RadarOdometry::Measure(const VelocityBelief& predicted, VelocityBelief& measured) {
  constexpr double kMaxSigma = 0.5;
  if (std::ssize(rays_.x) < std::max(options_.min_points, 1)) return "too-few-points";
  const std::optional<Eigen::Vector3d> consensus = FindConsensus(rays_, predicted, fit_.ConsensusTolerance());
  if (!consensus) return "no-consensus";

  measured = fit_.Refit(rays_, predicted, *consensus);
  if (std::ssize(fit_.Inliers()) < options_.min_points) return "no-consensus";
  if (IsStandingStill(measured)) {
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

bool RadarOdometry::IsStandingStill(const VelocityBelief& measured) const {
  constexpr double kMinShareAtRest = 0.75;
  const double zero = std::max(options_.doppler_step / 2, options_.doppler_noise);
  const auto at_rest =
      std::ranges::count_if(fit_.Inliers(), [&](auto i) { return std::abs(rays_.closing[i]) < zero; });
  return measured.mean.head<2>().norm() < zero &&
         static_cast<double>(at_rest) >= kMinShareAtRest * static_cast<double>(fit_.Inliers().size());
}

void RadarOdometry::Move(const VelocityBelief& velocity, double time) {
  const auto& to_twist = model_.twist_from_sensor_velocity;
  const Vector6 twist = to_twist * velocity.mean;
  vehicle_.velocity_covariance =
      to_twist * velocity.covariance * to_twist.transpose() + model_.unmodelled_covariance;
  const double seconds = time - last_time_.value_or(time);
  if (seconds > 0 && seconds < kMaxCoastSeconds) {
    vehicle_.velocity = (vehicle_.velocity + twist) / 2;
    vehicle_.Advance(seconds);
  }
  vehicle_.velocity = twist;
  last_time_ = time;
}

}  // namespace groundspeed
