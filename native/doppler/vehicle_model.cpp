#include "doppler/vehicle_model.hpp"

#include <stdexcept>

#include "geometry/motion.hpp"
#include "geometry/motion_model.hpp"
#include "geometry/statistics.hpp"

namespace groundspeed {

Pose CalibratedMount(const std::optional<Pose>& vehicle_from_sensor, const DopplerOptions& options) {
  const Eigen::Quaterniond calibration(options.calib_rot.data());
  if (!(std::abs(calibration.norm() - 1) < 0.01)) {
    throw std::invalid_argument(
        "expected doppler.calibRot to be a unit quaternion x, y, z, w, got one of length " +
        std::to_string(calibration.norm()));
  }
  Pose mount = vehicle_from_sensor.value_or(Pose::Identity());
  mount.linear() = calibration.normalized() * mount.linear();
  return mount;
}

double IcrX(const Pose& vehicle_from_sensor, const DopplerOptions& options) {
  return options.sensor_to_icr_x != 0 ? vehicle_from_sensor.translation().x() + options.sensor_to_icr_x : 0;
}

VehicleModel::VehicleModel(const std::optional<Pose>& vehicle_from_sensor, const DopplerOptions& options)
    : unmodelled_covariance(DiagonalCovariance(0, kUnknownTurnRate)) {
  // Nearer the axle than this, the yaw rate would be mostly noise.
  constexpr double kMinLeverArm = 0.3;
  constexpr double kBodySway = 0.05;
  const Pose mount = CalibratedMount(vehicle_from_sensor, options);
  const double lever_arm = mount.translation().x() - IcrX(mount, options);
  const bool is_wheeled = IsWheeled(options.motion_model);

  Eigen::Matrix3d angular_part = Eigen::Matrix3d::Zero();
  if (is_wheeled && std::abs(lever_arm) >= kMinLeverArm) {
    angular_part(2, 1) = 1 / lever_arm;
    if (options.pitch_rate) angular_part(1, 2) = -1 / lever_arm;
    unmodelled_covariance.diagonal().tail<3>() << Square(kBodySway), Square(kBodySway), 0;
  }
  Eigen::Matrix3d linear_part = Eigen::Matrix3d::Identity() + Skew(mount.translation()) * angular_part;
  if (is_wheeled && vehicle_from_sensor) {
    if (!options.pitch_rate) linear_part.row(2).setZero();
    unmodelled_covariance.diagonal().segment<2>(1).setConstant(Square(kBodySway));
  }
  if (!is_wheeled) {
    // The unknown turn acts on the lever arm.
    const Matrix6 to_vehicle = Adjoint(mount);
    unmodelled_covariance = to_vehicle * unmodelled_covariance * to_vehicle.transpose();
  }

  twist_from_sensor_velocity << linear_part, angular_part;
  twist_from_sensor_velocity *= mount.linear();
}

}  // namespace groundspeed
