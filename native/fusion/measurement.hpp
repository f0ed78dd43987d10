#pragma once

#include <cstddef>
#include <cstdint>

#include "geometry/pose.hpp"

namespace groundspeed {

enum class SourceKind : std::uint8_t { kLidar, kRadar, kGyro };

struct Source {
  SourceKind kind = SourceKind::kLidar;
  Pose vehicle_from_sensor = Pose::Identity();
  bool is_mounted = false;  // If not, the sensor itself stands for the vehicle.
  double no_slip_x = 0;     // Where along the vehicle it does not move sideways.
};

// A lidar gives the vehicle's mean twist since its last scan. A radar gives its own linear velocity,
// and a gyro its own angular velocity, each in the matching half of the twist.
struct Measurement {
  std::size_t source = 0;
  double time = 0;
  bool is_usable = false;  // If not, it only moves time on.
  bool is_partial = false;
  Vector6 twist = Vector6::Zero();
  Matrix6 covariance = Matrix6::Zero();
};

}  // namespace groundspeed
