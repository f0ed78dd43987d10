#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <array>

namespace groundspeed {

using Pose = Eigen::Isometry3d;
// Translation first, then rotation, as in ROS. This holds for every 6-vector and 6x6 matrix here.
using Vector6 = Eigen::Matrix<double, 6, 1>;
using Matrix6 = Eigen::Matrix<double, 6, 6>;

Eigen::Matrix3d Skew(const Eigen::Vector3d& vector);
Eigen::Matrix3d RotationFromVector(const Eigen::Vector3d& rotation);
// The smallest rotation that takes unit vector `from` to `to`.
Eigen::Matrix3d RotationBetween(const Eigen::Vector3d& from, const Eigen::Vector3d& to);
// The left Jacobian of SO(3): maps a change of a rotation vector to the rotation it adds on the left.
Eigen::Matrix3d LeftJacobian(const Eigen::Vector3d& rotation);

// The exponential and logarithm maps of SE(3).
Pose Exp(const Vector6& twist);
Vector6 Log(const Pose& motion);

// The adjoint of SE(3), which transforms a twist from frame b into frame a.
Matrix6 Adjoint(const Pose& a_from_b);

// The extrinsics from x, y, z, roll, pitch, yaw: rotations about the fixed x, y and z axes, in that order.
Pose PoseFromMount(const std::array<double, 6>& mount);

// Removes the rounding that long products of rotations gather.
Pose Orthonormalized(const Pose& pose);

Matrix6 DiagonalCovariance(double linear_sigma, double angular_sigma);

}  // namespace groundspeed
