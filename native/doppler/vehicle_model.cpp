#include "doppler/vehicle_model.hpp"

#include <stdexcept>

#include "geometry/motion.hpp"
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

double NoSlipLineX(const Pose& vehicle_from_sensor, const DopplerOptions& options) {
  return options.sensor_to_icr_x != 0 ? vehicle_from_sensor.translation().x() + options.sensor_to_icr_x : 0;
}

VehicleModel::VehicleModel(const std::optional<Pose>& vehicle_from_sensor, const DopplerOptions& options)
    : unmodelled_covariance(DiagonalCovariance(0, kUnknownTurnRate)) {
  // Nearer the axle than this, the yaw rate would be mostly noise.
  constexpr double kMinLever = 0.3;
  constexpr double kBodySway = 0.05;
  const Pose mount = CalibratedMount(vehicle_from_sensor, options);
  const double lever = mount.translation().x() - NoSlipLineX(mount, options);

  Eigen::Matrix3d turn = Eigen::Matrix3d::Zero();
  if (std::abs(lever) >= kMinLever) {
    turn(2, 1) = 1 / lever;
    if (options.pitch_rate) turn(1, 2) = -1 / lever;
    unmodelled_covariance.diagonal().tail<3>() << Square(kBodySway), Square(kBodySway), 0;
  }
  Eigen::Matrix3d slide = Eigen::Matrix3d::Identity() + Skew(mount.translation()) * turn;
  if (vehicle_from_sensor && !options.pitch_rate) slide.row(2).setZero();
  if (vehicle_from_sensor) unmodelled_covariance.diagonal().segment<2>(1).setConstant(Square(kBodySway));

  twist_from_sensor_velocity << slide, turn;
  twist_from_sensor_velocity *= mount.linear();
}

}  // namespace groundspeed
