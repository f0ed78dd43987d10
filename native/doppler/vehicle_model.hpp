#pragma once

#include <optional>

#include "doppler/options.hpp"
#include "geometry/pose.hpp"

namespace groundspeed {

// The extrinsics, corrected by the options' small calibration rotation.
Pose CalibratedMount(const std::optional<Pose>& vehicle_from_sensor, const DopplerOptions& options);

// The x of the lateral line with no side slip, on which the instantaneous centre of rotation (ICR) lies.
double IcrX(const Pose& vehicle_from_sensor, const DopplerOptions& options);

// Maps the radar's velocity to the vehicle's twist. One radar measures three degrees of freedom, so rotation
// comes from non-holonomic constraints: no roll, and no side slip at the rear axle.
struct VehicleModel {
  // Without a mount the radar itself is the body, and its rotation is unknown.
  VehicleModel(const std::optional<Pose>& vehicle_from_sensor, const DopplerOptions& options);

  Eigen::Matrix<double, 6, 3> twist_from_sensor_velocity;
  Matrix6 unmodelled_covariance;
};

}  // namespace groundspeed
