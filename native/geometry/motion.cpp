#include "geometry/motion.hpp"

#include <algorithm>
#include <numbers>

namespace groundspeed {

Matrix6 PauseCovariance(double seconds) {
  return DiagonalCovariance(kUnknownSpeed * seconds, std::min(kUnknownTurnRate * seconds, std::numbers::pi));
}

void Motion::Advance(double seconds, const Matrix6& held_covariance) {
  if (seconds >= kMaxCoastSeconds) {
    pose_covariance += PauseCovariance(seconds);
    return;
  }
  if (held_covariance.isZero(0)) unmeasured_seconds = 0;
  const Matrix6 step_covariance =
      seconds * (seconds * velocity_covariance + 2 * unmeasured_seconds * held_covariance);
  if (!held_covariance.isZero(0)) unmeasured_seconds += seconds;

  const Eigen::Vector3d start = odom_from_body.translation();
  odom_from_body = Orthonormalized(odom_from_body * Exp(velocity * seconds));

  // An earlier attitude error displaces this step sideways.
  Matrix6 jacobian = Matrix6::Identity();
  jacobian.topRightCorner<3, 3>() = -Skew(odom_from_body.translation() - start);
  const Matrix6 to_odom = Adjoint(Pose(odom_from_body.linear()));
  pose_covariance =
      jacobian * pose_covariance * jacobian.transpose() + to_odom * step_covariance * to_odom.transpose();
}

}  // namespace groundspeed
