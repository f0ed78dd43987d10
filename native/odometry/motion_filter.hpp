#pragma once

#include "geometry/pose.hpp"
#include "odometry/options.hpp"

namespace groundspeed {

// The factor on the variance of a measurement that there is reason to doubt.
inline constexpr double kDoubtFactor = 9;

struct Prediction {
  Vector6 velocity;
  Matrix6 covariance;
};

// The Kalman update of a velocity. Past the chi-square gate the measurement stands alone, since the motion
// model may have failed, as in a crash. Its variance is inflated, since it may be the one that failed.
Prediction KalmanUpdate(const Prediction& prior, const Prediction& measured);

// GND-LO's temporal filter: in its uncertain directions a step leans towards the predicted one.
Vector6 FilterStep(const Vector6& step, const Matrix6& covariance, const Vector6& predicted_step,
                   const OdometryOptions& options);

}  // namespace groundspeed
