// The measurement models of VehicleEkf, one for each kind of source.
#include "fusion/vehicle_ekf.hpp"
#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {

// A lidar's errors mostly cancel from one scan to the next. So the part of an increment that the filter
// smooths away is fed back into later measurements, and the pose keeps the lidar's low drift.
bool VehicleEkf::UpdateWithLidar(SourceState& sensor, const Measurement& measurement) {
  constexpr double kFeedbackGain = 0.3;
  const double seconds = measurement.time - sensor.last_seen;
  const bool follows_scan = seconds > 1e-3 && seconds < kMaxCoastSeconds;
  Eigen::MatrixXd jacobian = ZeroJacobian(6);
  jacobian.middleCols<6>(follows_scan ? sensor.state_index : kTwist) =
      Matrix6::Identity() / (follows_scan ? seconds : 1);
  Vector6 twist = measurement.twist;
  if (follows_scan) twist += kFeedbackGain * sensor.unused_increment / seconds;

  const bool exceeded_gate = state_.Update(twist - jacobian.lazyProduct(state_.mean), jacobian,
                                           measurement.covariance, ConsiderMask());
  sensor.unused_increment += measurement.twist * seconds - state_.mean.segment<6>(sensor.state_index);
  if (!follows_scan || exceeded_gate || measurement.is_partial) sensor.unused_increment.setZero();
  return exceeded_gate;
}

// Two radars in different places make the yaw rate observable, so this update needs no vehicle model.
bool VehicleEkf::UpdateWithRadar(SourceState& sensor, const Measurement& measurement) {
  const Pose& mount = sensor.source.vehicle_from_sensor;
  sensor.last_velocity = (mount.linear() * measurement.twist.head<3>()).head<2>();
  sensor.last_used = measurement.time;
  const bool is_on_wheels = is_wheeled_ && sensor.source.is_mounted;
  if (is_on_wheels && measurement.time - last_full_lidar_time_ > kFresh)
    ApplyNonholonomicConstraint(sensor.source.no_slip_x);
  const Eigen::Matrix3d to_sensor =
      (1 + state_.mean[sensor.state_index + 1]) * mount.linear().transpose() *
      RotationFromVector(-state_.mean[sensor.state_index] * Eigen::Vector3d::UnitZ());
  Eigen::Matrix<double, 3, 6> at_mount;
  at_mount << Eigen::Matrix3d::Identity(), -Skew(mount.translation());
  const Eigen::Vector3d expected = to_sensor * at_mount * state_.mean.segment<6>(kTwist);

  // The Jacobian is linearised at the measured velocity while the filter has no recent speed of its own.
  const bool has_speed = measurement.time - last_speed_time_ < kFresh;
  const Eigen::Vector3d velocity = has_speed ? expected : measurement.twist.head<3>();
  Eigen::MatrixXd jacobian = ZeroJacobian(3);
  jacobian.middleCols<6>(kTwist) = to_sensor * at_mount;
  jacobian.col(sensor.state_index) = velocity.cross(mount.linear().row(2).transpose());
  jacobian.col(sensor.state_index + 1) = velocity;
  // A noise floor, as a share of the speed, covers errors that a frame's own residuals cannot show.
  constexpr double kHiddenShare = 0.002;
  Eigen::Matrix3d noise = measurement.covariance.topLeftCorner<3, 3>() +
                          Square(kHiddenShare * velocity.norm()) * Eigen::Matrix3d::Identity();
  // On wheels, a vertical speed is mostly the error of the radar's elevations or pitch. Through the lever arm
  // it would become a lasting pitch rate.
  const Eigen::Vector3d up = mount.linear().row(2);
  if (is_on_wheels) noise += Square(kUnknownSpeed) * up * up.transpose();
  return state_.Update(measurement.twist.head<3>() - expected, jacobian, noise, ConsiderMask());
}

bool VehicleEkf::UpdateWithGyro(const SourceState& sensor, const Measurement& measurement) {
  Eigen::MatrixXd jacobian = ZeroJacobian(3);
  jacobian.middleCols<3>(kTwist + 3) = sensor.source.vehicle_from_sensor.linear().transpose();
  jacobian.middleCols<3>(sensor.state_index).setIdentity();
  return state_.Update(measurement.twist.tail<3>() - jacobian.lazyProduct(state_.mean), jacobian,
                       Square(options_.gyro_noise) * Eigen::Matrix3d::Identity(), ConsiderMask());
}

// Wheels give one direction of the six. Only with a gyro beside them can they stand in for a lidar that is
// blind.
bool VehicleEkf::UpdateWithWheels(const SourceState& sensor, const Measurement& measurement) {
  const bool is_lidar_seeing = Time() - last_lidar_time_ < kFresh;
  if (is_wheeled_ && !is_lidar_seeing && Time() - last_gyro_time_ < kFresh) ApplyNonholonomicConstraint(0);
  const double speed = measurement.twist[0];
  Eigen::MatrixXd jacobian = ZeroJacobian(1);
  jacobian(0, kTwist) = 1;
  jacobian(0, kTwist + 5) = -sensor.source.vehicle_from_sensor.translation().y();
  jacobian(0, sensor.state_index) = measurement.twist[1] * speed;
  return state_.Update(measurement.twist.head<1>() - jacobian.lazyProduct(state_.mean), jacobian,
                       Eigen::MatrixXd::Constant(1, 1, Square(options_.wheel_noise)), ConsiderMask());
}

// A pseudo-measurement of what radars cannot observe: a wheeled vehicle hardly rises, rolls, pitches or slips
// sideways.
void VehicleEkf::ApplyNonholonomicConstraint(double no_slip_x) {
  constexpr double kSway = 0.05;
  constexpr double kFree = 1e3;
  constexpr double kAtRest = 0.002;
  const double moving_tilt = Time() - last_gyro_time_ < kFresh ? kFree : kSway;
  const double tilt = IsStandingStill() ? kAtRest : moving_tilt;
  // If the radars can measure side slip, the constraint only steadies them against their mounting errors. It
  // is dropped as soon as they measure more slip than those errors explain.
  const std::optional<double> measured = SlipByRadars(no_slip_x);
  const double slip = options_.side_slip * (measured ? 2 : 1);
  const double explained =
      2 * slip + 2 * Radians(options_.mount_yaw_error_deg) * std::abs(state_.mean[kTwist]);
  const bool is_slipping = measured && std::abs(*measured) > explained;
  const Eigen::Vector4d sigmas(slip > 0 && !is_slipping ? slip : kFree, kSway, tilt, tilt);
  Eigen::MatrixXd jacobian = ZeroJacobian(4);
  jacobian.middleCols<4>(kTwist + 1).setIdentity();
  jacobian(0, kTwist + 5) = no_slip_x;
  state_.Update(-jacobian.lazyProduct(state_.mean), jacobian, sigmas.cwiseAbs2().asDiagonal(),
                ConsiderMask());
}

// A standstill holds only while a radar keeps reading it and no other reads motion. Once the radars fall
// silent the vehicle may be turning, which must not be learnt as the gyro's bias.
bool VehicleEkf::IsStandingStill() const {
  bool is_standing = false;
  for (const SourceState& sensor : sources_) {
    if (Time() - sensor.last_used > kFresh) continue;
    if (!sensor.last_velocity.isZero()) return false;
    is_standing |= sensor.reads_standstill;
  }
  return is_standing;
}

// Marks the consider states, which an update leaves uncorrected. They include the other sensors' errors while
// there is no lidar to tell those from the vehicle's motion.
Eigen::VectorXd VehicleEkf::ConsiderMask() const {
  Eigen::VectorXd consider = Eigen::VectorXd::Zero(state_.mean.size());
  consider.segment<6>(kAnchorError).setOnes();
  // The wheels' scale is learnt before the filter, so that it outlasts a restart.
  for (const SourceState& sensor : sources_) {
    if (sensor.source.kind == SourceKind::kWheels) consider[sensor.state_index] = 1;
  }
  if (Time() - last_full_lidar_time_ < kFresh) return consider;
  for (const SourceState& sensor : sources_) {
    if (sensor.source.kind == SourceKind::kRadar) consider.segment<2>(sensor.state_index).setOnes();
    if (sensor.source.kind == SourceKind::kGyro && !(is_wheeled_ && IsStandingStill()))
      consider.segment<3>(sensor.state_index).setOnes();
  }
  return consider;
}

// Estimates the side slip at `at_x` from the radars' latest frames alone, if they sit far enough apart.
std::optional<double> VehicleEkf::SlipByRadars(double at_x) const {
  constexpr double kMinSpread = 0.5;
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Eigen::Vector3d right_side = Eigen::Vector3d::Zero();
  for (const SourceState& sensor : sources_) {
    if (sensor.source.kind != SourceKind::kRadar || Time() - sensor.last_used > kFresh) continue;
    const Eigen::Vector3d place = sensor.source.vehicle_from_sensor.translation();
    Eigen::Matrix<double, 2, 3> from_twist;
    from_twist << 1, 0, -place.y(), 0, 1, place.x();
    normal += from_twist.transpose() * from_twist;
    right_side += from_twist.transpose() * sensor.last_velocity;
  }
  // This ratio is the sum of the radars' squared distances from their centroid.
  if (normal.determinant() / Square(normal(0, 0)) < kMinSpread) return std::nullopt;
  return (normal.inverse() * right_side).dot(Eigen::Vector3d(0, 1, at_x));
}

Eigen::MatrixXd VehicleEkf::ZeroJacobian(Eigen::Index rows) const {
  return Eigen::MatrixXd::Zero(rows, state_.mean.size());
}

}  // namespace groundspeed
