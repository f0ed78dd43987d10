// What each kind of source says about the state of a VehicleBelief.
#include "fusion/vehicle_belief.hpp"
#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {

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
bool VehicleBelief::FuseRadar(Track& track, const Measurement& measurement) {
  is_standing_still_ = measurement.twist.isZero();
  const Pose& mount = track.source.vehicle_from_sensor;
  track.last_velocity = (mount.linear() * measurement.twist.head<3>()).head<2>();
  track.last_used = measurement.time;
  if (track.source.is_mounted && measurement.time - last_full_lidar_time_ > kFresh)
    AssumeWheels(track.source.no_slip_x);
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
void VehicleBelief::AssumeWheels(double no_slip_x) {
  constexpr double kSway = 0.05;
  constexpr double kFree = 1e3;
  const double tilt = Time() - last_gyro_time_ < kFresh ? kFree : kSway;
  // Where radars measure the slip, the assumption only steadies them against their mounts' errors,
  // and gives way as soon as they see more than those explain.
  const std::optional<double> measured = SlipByRadars(no_slip_x);
  const double slip = options_.side_slip * (measured ? 2 : 1);
  const double explained =
      2 * slip + 2 * Radians(options_.mount_yaw_error_deg) * std::abs(state_.mean[kTwist]);
  const bool is_slipping = measured && std::abs(*measured) > explained;
  const Eigen::Vector4d sigmas(slip > 0 && !is_slipping ? slip : kFree, kSway, tilt, tilt);
  Eigen::MatrixXd jacobian = ZeroJacobian(4);
  jacobian.middleCols<4>(kTwist + 1).setIdentity();
  jacobian(0, kTwist + 5) = no_slip_x;
  state_.Update(-jacobian.lazyProduct(state_.mean), jacobian, sigmas.cwiseAbs2().asDiagonal(), Frozen());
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

// The sideways speed by the radars' latest frames alone, if they sit far enough apart to show it.
std::optional<double> VehicleBelief::SlipByRadars(double at_x) const {
  constexpr double kMinSpread = 0.5;
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  for (const Track& track : tracks_) {
    if (track.source.kind != SourceKind::kRadar || Time() - track.last_used > kFresh) continue;
    const Eigen::Vector3d place = track.source.vehicle_from_sensor.translation();
    Eigen::Matrix<double, 2, 3> from_twist;
    from_twist << 1, 0, -place.y(), 0, 1, place.x();
    normal += from_twist.transpose() * from_twist;
    pull += from_twist.transpose() * track.last_velocity;
  }
  // This is the sum of the radars' squared distances from their middle.
  if (normal.determinant() / Square(normal(0, 0)) < kMinSpread) return std::nullopt;
  return (normal.inverse() * pull).dot(Eigen::Vector3d(0, 1, at_x));
}

Eigen::MatrixXd VehicleBelief::ZeroJacobian(Eigen::Index rows) const {
  return Eigen::MatrixXd::Zero(rows, state_.mean.size());
}

}  // namespace groundspeed
