#pragma once

#include "geometry/pose.hpp"
#include "odometry/options.hpp"

namespace groundspeed {

// GND-LO's temporal filter: in its uncertain directions a step leans towards the predicted one.
Vector6 FilterStep(const Vector6& step, const Matrix6& covariance, const Vector6& predicted_step,
                   const OdometryOptions& options);

}  // namespace groundspeed
