#include "geometry/motion.hpp"

namespace groundspeed {

void Motion::Advance(double seconds) {
  const Eigen::Vector3d start = odom_from_body.translation();
  odom_from_body = Orthonormalized(odom_from_body * Exp(velocity * seconds));

  // An earlier error of heading swings this step sideways.
  Matrix6 swing = Matrix6::Identity();
  swing.topRightCorner<3, 3>() = -Skew(odom_from_body.translation() - start);
  const Matrix6 to_odom = seconds * Adjoint(Pose(odom_from_body.linear()));
  pose_covariance =
      swing * pose_covariance * swing.transpose() + to_odom * velocity_covariance * to_odom.transpose();
}

}  // namespace groundspeed
