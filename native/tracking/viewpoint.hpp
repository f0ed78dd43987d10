#pragma once

#include "geometry/pose.hpp"

namespace groundspeed {

// Where a sensor was when it took a frame.
struct Viewpoint {
  int source = 0;
  double time = 0;
  Pose odom_from_vehicle = Pose::Identity();
  Pose vehicle_from_sensor = Pose::Identity();
  Vector6 twist = Vector6::Zero();  // The vehicle's, in its own axes.

  Pose OdomFromSensor() const { return odom_from_vehicle * vehicle_from_sensor; }
};

}  // namespace groundspeed
