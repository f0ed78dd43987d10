#include "doppler/radar_odometry.hpp"

#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

constexpr double kCrawl = 0.2;
// A radar moves up and down slowly, and often cannot tell.
constexpr double kVerticalSpeed = 1;

}  // namespace

RadarOdometry::RadarOdometry(const DopplerOptions& options, const std::optional<Pose>& vehicle_from_sensor)
    : options_(options),
      model_(vehicle_from_sensor, options),
      fit_(options),
      last_valid_{Eigen::Vector3d::Zero(), Eigen::Matrix3d::Zero()} {
  vehicle_.odom_from_body = PoseFromMount(options.initial_pose);
  if (vehicle_from_sensor) up_ = CalibratedMount(vehicle_from_sensor, options).linear().row(2);
}

RadarOdometryResult RadarOdometry::Register(const PointView& points, double stamp, std::uint8_t* labels) {
  RadarOdometryResult result;
  const double seconds = clock_.Tick(stamp);
  const VelocityBelief predicted = Predict();
  rays_.Select(points, predicted, last_valid_.mean.norm() < kCrawl, options_);
  result.status = Measure(predicted, result.sensor_velocity);
  result.is_valid = result.status == "ok" || result.status == "standstill";

  std::fill_n(labels, points.size, kLabelUnused);
  if (result.is_valid) {
    for (const std::uint32_t source : rays_.source_indices) labels[source] = kLabelOutlier;
    for (const std::uint32_t ray : fit_.Inliers()) labels[rays_.source_indices[ray]] = kLabelInlier;
    result.inliers = fit_.Inliers().size();
    last_valid_ = result.sensor_velocity;
    // What may be only the vehicle's own parts must not keep the world out when that comes into view.
    if (!rays_.may_hold_own_parts) last_valid_time_ = clock_.Now();
  } else {
    result.sensor_velocity = predicted;
  }
  Move(result, seconds);
  result.motion = vehicle_;
  result.is_near_alias_limit =
      options_.max_doppler > 0 && last_valid_.mean.norm() > 0.8 * options_.max_doppler;
  return result;
}

VelocityBelief RadarOdometry::Predict() const {
  // Some change is always allowed, for frames that come in bursts and fits that were a little off.
  constexpr double kMinChange = 0.1;
  const double seconds = clock_.Now() - last_valid_time_.value_or(-kMaxCoastSeconds);
  VelocityBelief predicted{Eigen::Vector3d::Zero(), Square(kUnknownSpeed) * Eigen::Matrix3d::Identity()};
  if (seconds < kMaxCoastSeconds) {
    predicted = last_valid_;
    predicted.covariance.diagonal().array() += Square(kMinChange + seconds * options_.max_acceleration / 3);
  }
  // With no mount the radar may be held any way, so there the last vertical speed stands.
  const Eigen::Vector3d up = up_.value_or(Eigen::Vector3d::UnitZ());
  const Eigen::Matrix3d level = Eigen::Matrix3d::Identity() - up * up.transpose();
  if (up_) predicted.mean = level * predicted.mean;
  predicted.covariance = level * predicted.covariance * level + Square(kVerticalSpeed) * up * up.transpose();
  return predicted;
}

std::string_view RadarOdometry::Measure(const VelocityBelief& predicted, VelocityBelief& measured) {
  constexpr double kMaxSigma = 0.5;
  constexpr double kLoosePrediction = 1;
  if (std::ssize(rays_.x) < std::max(options_.min_points, 1)) return "too-few-points";
  const std::optional<Eigen::Vector3d> consensus = FindConsensus(rays_, predicted, fit_.ConsensusTolerance());
  if (!consensus) return "no-consensus";

  measured = fit_.Refit(rays_, predicted, *consensus);
  if (std::ssize(fit_.Inliers()) < options_.min_points) return "no-consensus";
  const bool is_unconfirmed =
      predicted.covariance.trace() > Square(kVerticalSpeed) + 2 * Square(kLoosePrediction);
  if (CouldBeChance(is_unconfirmed)) return "no-consensus";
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

// Any two or three points fit some velocity, and in clutter a few more will agree with it.
bool RadarOdometry::CouldBeChance(bool is_unconfirmed) const {
  constexpr double kDenseClutter = 3;
  const double unknowns = rays_.has_elevation ? 3 : 2;
  const double spare = static_cast<double>(rays_.Size()) - unknowns;
  const double confirming = static_cast<double>(fit_.Agreeing().size()) - unknowns;
  const double chance = fit_.AgreeingByChance();
  const double needed = is_unconfirmed ? std::clamp(spare / 2 + 0.5, 1.0, 5.0) : 0;
  const bool stands_out = confirming > chance + (is_unconfirmed ? 5 : 2) * std::sqrt(chance) + needed;
  return (is_unconfirmed && confirming < needed) || (chance >= kDenseClutter && !stands_out);
}

bool RadarOdometry::IsStandingStill(const VelocityBelief& measured) const {
  constexpr double kMinShareAtRest = 0.75;
  const double zero = std::max(options_.doppler_step / 2, options_.doppler_noise);
  const auto at_rest =
      std::ranges::count_if(fit_.Inliers(), [&](auto i) { return std::abs(rays_.closing[i]) < zero; });
  return measured.mean.head<2>().norm() < zero &&
         static_cast<double>(at_rest) >= kMinShareAtRest * static_cast<double>(fit_.Inliers().size());
}

void RadarOdometry::Move(const RadarOdometryResult& result, double seconds) {
  const VelocityBelief& velocity = result.sensor_velocity;
  const auto& to_twist = model_.twist_from_sensor_velocity;
  const Vector6 twist = to_twist * velocity.mean;
  vehicle_.velocity_covariance =
      to_twist * velocity.covariance * to_twist.transpose() + model_.unmodelled_covariance;
  vehicle_.velocity = (vehicle_.velocity + twist) / 2;
  vehicle_.Advance(seconds, result.is_valid ? Matrix6::Zero() : vehicle_.velocity_covariance);
  vehicle_.velocity = twist;
}

}  // namespace groundspeed
