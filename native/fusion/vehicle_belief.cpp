#include "fusion/vehicle_belief.hpp"

#include <algorithm>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {

VehicleBelief::VehicleBelief(const std::vector<Source>& sources, const FusionOptions& options)
    : options_(options) {
  state_.Append(Eigen::VectorXd::Zero(kTwist + 6));
  state_.covariance.block<6, 6>(kTwist, kTwist) = DiagonalCovariance(kUnknownSpeed, kUnknownTurnRate);
  for (const Source& source : sources) {
    Eigen::VectorXd sigmas = Eigen::VectorXd::Zero(6);
    if (source.kind == SourceKind::kGyro) sigmas = Eigen::Vector3d::Constant(options.gyro_bias);
    if (source.kind == SourceKind::kRadar) {
      sigmas = Eigen::Vector2d(source.is_mounted ? Radians(options.mount_yaw_error_deg) : 0,
                               options.doppler_scale_error);
    }
    tracks_.push_back({source, state_.Append(sigmas)});
  }
}

// A surprise is first taken for a manoeuvre, such as hard braking. If that cannot explain it either, and
// another source agrees with the state, it is an outlier.
void VehicleBelief::Absorb(const Measurement& measurement) {
  VehicleBelief lively = *this;
  if (!Step(measurement)) return;
  const bool has_witness = std::ranges::any_of(tracks_, [&](const Track& track) {
    return &track != &tracks_[measurement.source] && track.source.kind != SourceKind::kGyro &&
           Time() - track.last_agreed < kFresh;
  });
  lively.last_surprise_time_ = measurement.time;
  if (!lively.Step(measurement) || !has_witness) *this = lively;
}

bool VehicleBelief::Step(const Measurement& measurement) {
  bool was_surprised = false;
  Predict(measurement.time);
  Track& track = tracks_.at(measurement.source);
  const SourceKind kind = track.source.kind;
  if (measurement.is_usable) {
    if (kind == SourceKind::kLidar) was_surprised = FuseLidar(track, measurement);
    if (kind == SourceKind::kRadar) was_surprised = FuseRadar(track, measurement);
    if (kind == SourceKind::kGyro) was_surprised = FuseGyro(track, measurement);
    if (!was_surprised && !measurement.is_partial) track.last_agreed = measurement.time;
    if (kind != SourceKind::kGyro && !measurement.is_partial) last_full_speed_time_ = measurement.time;
    (kind == SourceKind::kGyro ? last_gyro_time_ : last_speed_time_) = measurement.time;
    if (kind == SourceKind::kLidar && !measurement.is_partial) last_full_lidar_time_ = measurement.time;
  }
  track.last_seen = measurement.time;
  if (kind == SourceKind::kLidar) state_.Clear(track.entries, 6);
  if (kind == SourceKind::kLidar || measurement.time - anchor_time_ > kMaxAnchorAge) MoveAnchor();
  return was_surprised;
}

Motion VehicleBelief::Estimate() const {
  const Pose travel = Exp(state_.mean.segment<6>(kTravel));
  Eigen::Matrix<double, 6, 12> to_body;
  to_body << Adjoint(travel.inverse()), Matrix6::Identity();
  Motion motion;
  motion.odom_from_body = odom_from_anchor_ * travel;
  const Eigen::Matrix<double, 6, 12> to_odom = Adjoint(Pose(motion.odom_from_body.linear())) * to_body;
  motion.pose_covariance = to_odom * state_.covariance.topLeftCorner<12, 12>() * to_odom.transpose();
  motion.velocity = state_.mean.segment<6>(kTwist);
  motion.velocity_covariance = state_.covariance.block<6, 6>(kTwist, kTwist);
  return motion;
}

// The twist takes a random walk. Each travel is its integral.
void VehicleBelief::Predict(double time) {
  // Nothing is known of a long silence, so the pose takes up again where it was.
  const double elapsed = std::max(time - time_.value_or(time), 0.0);
  const double seconds = elapsed < kMaxCoastSeconds ? elapsed : 0;
  if (elapsed > seconds)
    state_.covariance.block<6, 6>(kAnchorError, kAnchorError) += PauseCovariance(elapsed);
  time_ = time;
  if (time - last_speed_time_ > kMaxCoastSeconds) {
    const Eigen::Index lost = time - last_gyro_time_ < kFresh ? 3 : 6;
    state_.Clear(kTwist, lost);
    state_.covariance.block(kTwist, kTwist, lost, lost) =
        DiagonalCovariance(kUnknownSpeed, kUnknownTurnRate).topLeftCorner(lost, lost);
  }
  std::vector<Eigen::Index> travels{kTravel};
  for (const Track& track : tracks_) {
    if (track.source.kind == SourceKind::kLidar && time - track.last_seen < kMaxCoastSeconds)
      travels.push_back(track.entries);
  }
  constexpr double kManoeuvre = 8;
  constexpr double kSidewaysShare = 0.25;
  // With nothing to measure the speed, a manoeuvre would go unnoticed.
  const bool may_manoeuvre = time - last_surprise_time_ < kFresh || time - last_full_speed_time_ > kFresh;
  const double liveliness = may_manoeuvre ? kManoeuvre : 1;
  Matrix6 walk =
      seconds * Square(liveliness) * DiagonalCovariance(options_.acceleration_noise, options_.turn_noise);
  if (options_.side_slip > 0) walk(1, 1) *= Square(kSidewaysShare);
  for (const Eigen::Index travel : travels) state_.Mix(travel, Matrix6::Identity(), kTwist, seconds);
  for (const Eigen::Index travel : travels) {
    for (const Eigen::Index other : travels)
      state_.covariance.block<6, 6>(travel, other) += walk * Square(seconds) / 3;
    state_.covariance.block<6, 6>(travel, kTwist) += walk * seconds / 2;
    state_.covariance.block<6, 6>(kTwist, travel) += walk * seconds / 2;
  }
  state_.covariance.block<6, 6>(kTwist, kTwist) += walk;

  // Mounts, clocks and biases creep: by their initial error in about an hour.
  constexpr double kCreepSeconds = 3600;
  for (const Track& track : tracks_) {
    auto variances = state_.covariance.diagonal().tail(state_.mean.size() - track.entries).array();
    if (track.source.kind == SourceKind::kGyro)
      variances.head<3>() += Square(options_.gyro_bias) * seconds / kCreepSeconds;
    if (track.source.kind != SourceKind::kRadar || !track.source.is_mounted) continue;
    variances[0] += Square(Radians(options_.mount_yaw_error_deg)) * seconds / kCreepSeconds;
    variances[1] += Square(options_.doppler_scale_error) * seconds / kCreepSeconds;
  }
}

void VehicleBelief::MoveAnchor() {
  const Pose travel = Exp(state_.mean.segment<6>(kTravel));
  odom_from_anchor_ = Orthonormalized(odom_from_anchor_ * travel);
  state_.Mix(kAnchorError, Adjoint(travel.inverse()), kTravel, 1);
  state_.mean.segment<6>(kAnchorError).setZero();
  state_.Clear(kTravel, 6);
  anchor_time_ = Time();
}

}  // namespace groundspeed
