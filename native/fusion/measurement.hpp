#pragma once

#include <cstddef>
#include <cstdint>

#include "geometry/pose.hpp"

namespace groundspeed {

enum class SourceKind : std::uint8_t { kLidar, kRadar, kGyro, kWheels };

struct Source {
  SourceKind kind = SourceKind::kLidar;
  Pose vehicle_from_sensor = Pose::Identity();
  bool is_mounted = false;  // If not, the sensor itself stands for the vehicle.
  double no_slip_x = 0;     // The x at which the vehicle has no sideways speed, such as its rear axle.
};

// A lidar gives the vehicle's mean twist since its last scan. A radar gives its own linear velocity,
// and a gyro its own angular velocity, each in the matching half of the twist. Wheels give their speed
// along x as the twist's first value, and the standard deviation of their scale as its second.
struct Measurement {
  std::size_t source = 0;
  double time = 0;
  bool is_usable = false;  // If false, the filter only predicts up to its time.
  bool is_partial = false;
  Vector6 twist = Vector6::Zero();
  Matrix6 covariance = Matrix6::Zero();
};

}  // namespace groundspeed
