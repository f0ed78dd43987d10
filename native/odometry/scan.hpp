#pragma once

#include <optional>
#include <vector>

#include "geometry/pose.hpp"
#include "odometry/gyro.hpp"
#include "odometry/patch.hpp"
#include "odometry/range_image.hpp"
#include "odometry/surfels.hpp"

namespace groundspeed {

struct GroundPlane {
  Eigen::Vector3d down;
  Eigen::Vector3d centre;
};

// One sweep, ready to be matched. Its points stay as measured and are deskewed as they are read,
// so a better velocity takes effect without projecting again.
struct Scan {
  RangeImage image;
  std::vector<Patch> patches;
  std::vector<Patch> walls;  // Thinned.
  std::optional<GroundPlane> ground;
  // For the local map. Both stay empty while the range image serves.
  std::vector<TimedPoint> samples;
  SurfelCloud surfel_cloud;
  bool is_skewed = false;
  std::optional<TurnTable> gyro_turns;  // They take the place of the angular velocity in deskewing.

  double time = 0;
  bool is_measured = false;  // Its step was seen in all six directions.
  Pose odom_from_sensor = Pose::Identity();
  Vector6 velocity = Vector6::Zero();  // The mean since the scan before.
  Vector6 deskew_velocity = Vector6::Zero();

  // Sets both velocities from the pose.
  void SetStepFrom(const Scan& previous) {
    velocity = Log(previous.odom_from_sensor.inverse() * odom_from_sensor) / (time - previous.time);
    // Deskewed by its own step alone, a scan would pass its error on to the next with the sign reversed.
    constexpr double kDamping = 0.2;
    deskew_velocity = velocity + kDamping * (previous.velocity - velocity);
  }

  void AssumeVelocity(const Vector6& twist) { velocity = deskew_velocity = twist; }
};

// For later stages: the newest scan, and one from about 0.3 s before. Either may be missing.
struct ScanPair {
  const Scan* now = nullptr;
  const Scan* earlier = nullptr;
};

}  // namespace groundspeed
