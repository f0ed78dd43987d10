#pragma once

#include "geometry/pose.hpp"

namespace groundspeed {

// Prior standard deviations of an unmeasured velocity, in m/s and rad/s.
inline constexpr double kUnknownSpeed = 30;
inline constexpr double kUnknownTurnRate = 1;
// The longest dead reckoning on an old velocity. After it the velocity is unknown and the pose is held.
inline constexpr double kMaxCoastSeconds = 2;

// A body's pose and twist, with covariances. The odometry frame is the body's frame at the start.
struct Motion {
  Pose odom_from_body = Pose::Identity();
  Matrix6 pose_covariance = Matrix6::Zero();  // In the odometry frame's axes.
  Vector6 velocity = Vector6::Zero();         // In the body's axes.
  Matrix6 velocity_covariance = DiagonalCovariance(kUnknownSpeed, kUnknownTurnRate);

  double unmeasured_seconds = 0;

  // Integrates the velocity, or holds the pose through a long pause. `held_covariance` is the part of the
  // velocity covariance that was not measured in this step: its error is correlated between steps, so it
  // accumulates faster.
  void Advance(double seconds, const Matrix6& held_covariance = Matrix6::Zero());
};

// The pose covariance added by a pause in which the motion is unknown.
Matrix6 PauseCovariance(double seconds);

}  // namespace groundspeed
