#pragma once

#include <optional>

#include "doppler/options.hpp"
#include "geometry/pose.hpp"

namespace groundspeed {

// The mount, turned by the options' small calibration rotation.
Pose CalibratedMount(const std::optional<Pose>& vehicle_from_sensor, const DopplerOptions& options);

// How far ahead of the origin the line lies along which the vehicle does not slip.
double NoSlipLineX(const Pose& vehicle_from_sensor, const DopplerOptions& options);

// One radar measures three numbers, so rotation has to come from assumptions: the vehicle does not
// roll, and does not slip sideways along its rear axle.
struct VehicleModel {
  // Without a mount the radar itself is the body, and its rotation is unknown.
  VehicleModel(const std::optional<Pose>& vehicle_from_sensor, const DopplerOptions& options);

  Eigen::Matrix<double, 6, 3> twist_from_sensor_velocity;
  Matrix6 unmodelled_covariance;
};

}  // namespace groundspeed
