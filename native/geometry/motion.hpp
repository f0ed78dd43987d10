#pragma once

#include "geometry/pose.hpp"

namespace groundspeed {

// What is known of a velocity that nothing has measured, as standard deviations.
inline constexpr double kUnknownSpeed = 30;
inline constexpr double kUnknownTurnRate = 1;
// For this long a velocity is held with nothing measured. Then it counts as unknown, and the pose rests.
inline constexpr double kMaxCoastSeconds = 2;

// Where a body is and how it moves. The odometry frame is the body's frame at the start.
struct Motion {
  Pose odom_from_body = Pose::Identity();
  Matrix6 pose_covariance = Matrix6::Zero();  // In the odometry frame's axes.
  Vector6 velocity = Vector6::Zero();         // In the body's axes.
  Matrix6 velocity_covariance = DiagonalCovariance(kUnknownSpeed, kUnknownTurnRate);

  double unmeasured_seconds = 0;

  // Moves on at the velocity, or rests through a long pause. `held_covariance` is the part of the
  // velocity's that was not measured afresh: that error repeats from step to step, and so adds up faster.
  void Advance(double seconds, const Matrix6& held_covariance = Matrix6::Zero());
};

// Of the way travelled in a pause of which nothing is known.
Matrix6 PauseCovariance(double seconds);

}  // namespace groundspeed
