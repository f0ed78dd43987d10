#include "fusion/vehicle_belief.hpp"

#include <algorithm>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

// The state starts with three 6-vectors.
constexpr Eigen::Index kAnchorError = 0;
constexpr Eigen::Index kTravel = 6;
constexpr Eigen::Index kTwist = 12;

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

// A surprise is first taken for a manoeuvre, such as hard braking. Only what that cannot explain is an
// outlier.
void VehicleBelief::Absorb(const Measurement& measurement) {
  const VehicleBelief before = *this;
  if (!Step(measurement)) return;
  *this = before;
  last_surprise_time_ = measurement.time;
  Step(measurement);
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
    track.last_used = measurement.time;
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
  constexpr double kManoeuvre = 8;
  constexpr double kSidewaysShare = 0.25;
  const double liveliness = time - last_surprise_time_ < kFresh ? kManoeuvre : 1;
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

// A lidar's errors mostly cancel from one step to the next. So what the filter smooths off a step is
// not dropped but offered again, and the pose keeps the lidar's low drift.
bool VehicleBelief::FuseLidar(Track& track, const Measurement& measurement) {
  constexpr double kOfferedShare = 0.3;
  const double seconds = measurement.time - track.last_seen;
  const bool follows_scan = seconds > 1e-3 && seconds < kMaxCoastSeconds;
  Eigen::MatrixXd jacobian = ZeroJacobian(6);
  jacobian.middleCols<6>(follows_scan ? track.entries : kTwist) =
      Matrix6::Identity() / (follows_scan ? seconds : 1);
  Vector6 twist = measurement.twist;
  if (follows_scan) twist += kOfferedShare * track.unused_travel / seconds;

  const bool was_surprised =
      state_.Update(twist - jacobian.lazyProduct(state_.mean), jacobian, measurement.covariance, Frozen());
  track.unused_travel += measurement.twist * seconds - state_.mean.segment<6>(track.entries);
  if (!follows_scan || was_surprised || measurement.is_partial) track.unused_travel.setZero();
  return was_surprised;
}

// With radars in two places this is linear in the yaw rate too, so it needs no model of the vehicle.
bool VehicleBelief::FuseRadar(const Track& track, const Measurement& measurement) {
  is_standing_still_ = measurement.twist.isZero();
  if (track.source.is_mounted && measurement.time - last_full_lidar_time_ > kFresh)
    AssumeWheels(HasPartnerRadar(track));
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
  // For errors that a frame's own residuals cannot show.
  constexpr double kHiddenShare = 0.002;
  const Eigen::Matrix3d noise = measurement.covariance.topLeftCorner<3, 3>() +
                                Square(kHiddenShare * velocity.norm()) * Eigen::Matrix3d::Identity();
  return state_.Update(measurement.twist.head<3>() - expected, jacobian, noise, Frozen());
}

bool VehicleBelief::FuseGyro(const Track& track, const Measurement& measurement) {
  Eigen::MatrixXd jacobian = ZeroJacobian(3);
  jacobian.middleCols<3>(kTwist + 3) = track.source.vehicle_from_sensor.linear().transpose();
  jacobian.middleCols<3>(track.entries).setIdentity();
  return state_.Update(measurement.twist.tail<3>() - jacobian.lazyProduct(state_.mean), jacobian,
                       Square(options_.gyro_noise) * Eigen::Matrix3d::Identity(), Frozen());
}

// What radars leave open: a vehicle on wheels hardly rises, rolls, pitches or slips sideways.
void VehicleBelief::AssumeWheels(bool is_slip_measured) {
  constexpr double kSway = 0.05;
  constexpr double kFree = 1e3;
  const double tilt = Time() - last_gyro_time_ < kFresh ? kFree : kSway;
  // Where radars measure the slip, the assumption only steadies them against their mounts' errors,
  // and gives way as soon as they see more than those explain.
  const double slip = options_.side_slip * (is_slip_measured ? 2 : 1);
  const bool is_slipping = is_slip_measured && std::abs(state_.mean[kTwist + 1]) > slip;
  const Eigen::Vector4d sigmas(slip > 0 && !is_slipping ? slip : kFree, kSway, tilt, tilt);
  Eigen::MatrixXd jacobian = ZeroJacobian(4);
  jacobian.middleCols<4>(kTwist + 1).setIdentity();
  state_.Update(-state_.mean.segment<4>(kTwist + 1), jacobian, sigmas.cwiseAbs2().asDiagonal(), Frozen());
}

// Only a lidar tells the other sensors' errors from the vehicle's motion. Without one they stay as they are.
Eigen::VectorXd VehicleBelief::Frozen() const {
  Eigen::VectorXd frozen = Eigen::VectorXd::Zero(state_.mean.size());
  frozen.segment<6>(kAnchorError).setOnes();
  if (Time() - last_full_lidar_time_ < kFresh) return frozen;
  for (const Track& track : tracks_) {
    if (track.source.kind == SourceKind::kRadar) frozen.segment<2>(track.entries).setOnes();
    if (track.source.kind == SourceKind::kGyro && !is_standing_still_)
      frozen.segment<3>(track.entries).setOnes();
  }
  return frozen;
}

// Whether another radar is in use, far enough from this one for the two to show the yaw rate.
bool VehicleBelief::HasPartnerRadar(const Track& radar) const {
  constexpr double kMinBaseline = 1;
  return std::ranges::any_of(tracks_, [&](const Track& other) {
    const Eigen::Vector3d apart =
        other.source.vehicle_from_sensor.translation() - radar.source.vehicle_from_sensor.translation();
    return other.source.kind == SourceKind::kRadar && Time() - other.last_used < kFresh &&
           apart.head<2>().norm() > kMinBaseline;
  });
}

Eigen::MatrixXd VehicleBelief::ZeroJacobian(Eigen::Index rows) const {
  return Eigen::MatrixXd::Zero(rows, state_.mean.size());
}

}  // namespace groundspeed
