#include "geometry/pose.hpp"

#include <cmath>

namespace groundspeed {

Eigen::Matrix3d Skew(const Eigen::Vector3d& vector) {
  Eigen::Matrix3d skew;
  skew << 0, -vector.z(), vector.y(), vector.z(), 0, -vector.x(), -vector.y(), vector.x(), 0;
  return skew;
}

Eigen::Matrix3d RotationFromVector(const Eigen::Vector3d& rotation) {
  return Eigen::AngleAxisd(rotation.norm(), rotation.normalized()).toRotationMatrix();
}

Eigen::Matrix3d RotationBetween(const Eigen::Vector3d& from, const Eigen::Vector3d& to) {
  const Eigen::Vector3d cross = from.cross(to);
  const Eigen::Vector3d axis = cross.norm() > 1e-9 ? cross.normalized() : from.unitOrthogonal();
  return RotationFromVector(std::atan2(cross.norm(), from.dot(to)) * axis);
}

Eigen::Matrix3d LeftJacobian(const Eigen::Vector3d& rotation) {
  const double angle = rotation.norm();
  const Eigen::Matrix3d skew = Skew(rotation);
  if (angle < 1e-5) return Eigen::Matrix3d::Identity() + skew / 2;
  return Eigen::Matrix3d::Identity() + (1 - std::cos(angle)) / (angle * angle) * skew +
         (angle - std::sin(angle)) / (angle * angle * angle) * skew * skew;
}

Pose Exp(const Vector6& twist) {
  Pose motion = Pose::Identity();
  motion.linear() = RotationFromVector(twist.tail<3>());
  motion.translation() = LeftJacobian(twist.tail<3>()) * twist.head<3>();
  return motion;
}

Vector6 Log(const Pose& motion) {
  const Eigen::AngleAxisd turn(motion.linear());
  const Eigen::Vector3d rotation = turn.angle() * turn.axis();
  Vector6 twist;
  twist << LeftJacobian(rotation).inverse() * motion.translation(), rotation;
  return twist;
}

Matrix6 Adjoint(const Pose& a_from_b) {
  Matrix6 adjoint = Matrix6::Zero();
  adjoint.topLeftCorner<3, 3>() = a_from_b.linear();
  adjoint.topRightCorner<3, 3>() = Skew(a_from_b.translation()) * a_from_b.linear();
  adjoint.bottomRightCorner<3, 3>() = a_from_b.linear();
  return adjoint;
}

Pose PoseFromMount(const std::array<double, 6>& mount) {
  const auto [x, y, z, roll, pitch, yaw] = mount;
  return Eigen::Translation3d(x, y, z) * Eigen::AngleAxisd(yaw, Eigen::Vector3d::UnitZ()) *
         Eigen::AngleAxisd(pitch, Eigen::Vector3d::UnitY()) *
         Eigen::AngleAxisd(roll, Eigen::Vector3d::UnitX());
}

Pose Orthonormalized(const Pose& pose) {
  Pose clean = pose;
  clean.linear() = Eigen::Quaterniond(pose.linear()).normalized().toRotationMatrix();
  return clean;
}

Matrix6 DiagonalCovariance(double linear_sigma, double angular_sigma) {
  Vector6 sigmas;
  sigmas << Eigen::Vector3d::Constant(linear_sigma), Eigen::Vector3d::Constant(angular_sigma);
  return sigmas.cwiseAbs2().asDiagonal();
}

}  // namespace groundspeed
