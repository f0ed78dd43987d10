#include "fusion/vehicle_belief.hpp"

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

// The state starts with three 6-vectors.
constexpr Eigen::Index kAnchorError = 0;
constexpr Eigen::Index kTravel = 6;
constexpr Eigen::Index kTwist = 12;
constexpr Eigen::Index kFrozen = 6;

constexpr double kMaxAnchorAge = 0.3;
// A source that was heard this recently counts as present.
constexpr double kFresh = 0.5;

}  // namespace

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

void VehicleBelief::Absorb(const Measurement& measurement) {
  Predict(measurement.time);
  Track& track = tracks_.at(measurement.source);
  const SourceKind kind = track.source.kind;
  if (measurement.is_usable) {
    if (kind == SourceKind::kLidar) FuseLidar(track, measurement);
    if (kind == SourceKind::kRadar) FuseRadar(track, measurement);
    if (kind == SourceKind::kGyro) FuseGyro(track, measurement);
    (kind == SourceKind::kGyro ? last_gyro_time_ : last_speed_time_) = measurement.time;
    if (kind == SourceKind::kLidar && !measurement.is_partial) last_full_lidar_time_ = measurement.time;
  }
  track.last_seen = measurement.time;
  if (kind == SourceKind::kLidar) state_.Clear(track.entries, 6);
  if (kind == SourceKind::kLidar || measurement.time - anchor_time_ > kMaxAnchorAge) MoveAnchor();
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
  const double seconds = std::clamp(time - time_.value_or(time), 0.0, kMaxCoastSeconds);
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
  const Matrix6 walk = seconds * DiagonalCovariance(options_.acceleration_noise, options_.turn_noise);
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

void VehicleBelief::FuseLidar(const Track& track, const Measurement& measurement) {
  const double seconds = measurement.time - track.last_seen;
  Eigen::MatrixXd jacobian = ZeroJacobian(6);
  if (seconds > 1e-3 && seconds < kMaxCoastSeconds) {
    jacobian.middleCols<6>(track.entries) = Matrix6::Identity() / seconds;
  } else {
    jacobian.middleCols<6>(kTwist).setIdentity();
  }
  state_.Update(measurement.twist - jacobian.lazyProduct(state_.mean), jacobian, measurement.covariance,
                kFrozen);
}

// With radars in two places this is linear in the yaw rate too, so it needs no model of the vehicle.
void VehicleBelief::FuseRadar(const Track& track, const Measurement& measurement) {
  if (track.source.is_mounted && measurement.time - last_full_lidar_time_ > kFresh) AssumeWheels();
  const Pose& mount = track.source.vehicle_from_sensor;
  const Eigen::Matrix3d to_sensor =
      (1 + state_.mean[track.entries + 1]) * mount.linear().transpose() *
      RotationFromVector(-state_.mean[track.entries] * Eigen::Vector3d::UnitZ());
  Eigen::Matrix<double, 3, 6> at_mount;
  at_mount << Eigen::Matrix3d::Identity(), -Skew(mount.translation());
  const Eigen::Vector3d expected = to_sensor * at_mount * state_.mean.segment<6>(kTwist);

  // Taken at the measured velocity while the filter has none yet.
  const bool has_speed = measurement.time - last_speed_time_ < kFresh;
  const Eigen::Vector3d velocity = has_speed ? expected : measurement.twist.head<3>();
  Eigen::MatrixXd jacobian = ZeroJacobian(3);
  jacobian.middleCols<6>(kTwist) = to_sensor * at_mount;
  jacobian.col(track.entries) = velocity.cross(mount.linear().row(2).transpose());
  jacobian.col(track.entries + 1) = velocity;
  state_.Update(measurement.twist.head<3>() - expected, jacobian,
                measurement.covariance.topLeftCorner<3, 3>(), kFrozen);
}

void VehicleBelief::FuseGyro(const Track& track, const Measurement& measurement) {
  Eigen::MatrixXd jacobian = ZeroJacobian(3);
  jacobian.middleCols<3>(kTwist + 3) = track.source.vehicle_from_sensor.linear().transpose();
  jacobian.middleCols<3>(track.entries).setIdentity();
  state_.Update(measurement.twist.tail<3>() - jacobian.lazyProduct(state_.mean), jacobian,
                Square(options_.gyro_noise) * Eigen::Matrix3d::Identity(), kFrozen);
}

// What radars alone leave open: a vehicle on wheels hardly rises, rolls, pitches or slips sideways.
void VehicleBelief::AssumeWheels() {
  constexpr double kSway = 0.05;
  constexpr double kFree = 1e3;
  const double tilt = Time() - last_gyro_time_ < kFresh ? kFree : kSway;
  const Eigen::Vector4d sigmas(options_.side_slip > 0 ? options_.side_slip : kFree, kSway, tilt, tilt);
  Eigen::MatrixXd jacobian = ZeroJacobian(4);
  jacobian.middleCols<4>(kTwist + 1).setIdentity();
  state_.Update(-state_.mean.segment<4>(kTwist + 1), jacobian, sigmas.cwiseAbs2().asDiagonal(), kFrozen);
}

Eigen::MatrixXd VehicleBelief::ZeroJacobian(Eigen::Index rows) const {
  return Eigen::MatrixXd::Zero(rows, state_.mean.size());
}

}  // namespace groundspeed
