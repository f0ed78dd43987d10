#include "tracking/track.hpp"

#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

Eigen::Matrix<double, 3, 4> JacobianOf(const Innovation& innovation) {
  Eigen::Matrix<double, 3, 4> jacobian = Eigen::Matrix<double, 3, 4>::Zero();
  jacobian.topLeftCorner<2, 2>().setIdentity();
  jacobian.bottomRightCorner<1, 2>() = innovation.doppler_direction;
  return jacobian;
}

}  // namespace

ConstantVelocityKalman::ConstantVelocityKalman(const Eigen::Vector2d& position,
                                               const Eigen::Matrix2d& position_covariance,
                                               const Eigen::Vector2d& velocity,
                                               const Eigen::Matrix2d& velocity_covariance) {
  state_ << position, velocity;
  covariance_.topLeftCorner<2, 2>() = position_covariance;
  covariance_.bottomRightCorner<2, 2>() = velocity_covariance;
}

void ConstantVelocityKalman::Predict(double seconds, double acceleration_noise) {
  state_.head<2>() += seconds * state_.tail<2>();
  covariance_.topRows<2>() += seconds * covariance_.bottomRows<2>();
  covariance_.leftCols<2>() += seconds * covariance_.rightCols<2>();
  const double process_noise = Square(acceleration_noise) * std::abs(seconds);
  for (int axis = 0; axis < 2; ++axis) {
    covariance_(axis, axis) += process_noise * Square(seconds) / 3;
    covariance_(axis, axis + 2) += process_noise * seconds / 2;
    covariance_(axis + 2, axis) += process_noise * seconds / 2;
    covariance_(axis + 2, axis + 2) += process_noise;
  }
}

void ConstantVelocityKalman::Update(const Innovation& innovation) {
  const Eigen::Matrix<double, 3, 4> jacobian = JacobianOf(innovation);
  const Eigen::Matrix<double, 4, 3> cross_covariance = covariance_ * jacobian.transpose();
  const Eigen::Matrix<double, 4, 3> gain =
      cross_covariance * (jacobian * cross_covariance + innovation.noise).inverse();
  state_ += gain * innovation.residual;
  covariance_ -= gain * cross_covariance.transpose();
  covariance_ = (covariance_ + covariance_.transpose()).eval() / 2;
}

void ConstantVelocityKalman::ZeroVelocityUpdate(double sigma) {
  const Eigen::Matrix<double, 4, 2> cross_covariance = covariance_.rightCols<2>();
  const Eigen::Matrix<double, 4, 2> gain =
      cross_covariance *
      (cross_covariance.bottomRows<2>() + Square(sigma) * Eigen::Matrix2d::Identity()).inverse();
  state_ -= gain * Velocity();
  covariance_ -= gain * cross_covariance.transpose();
}

double ConstantVelocityKalman::SquaredMahalanobisDistance(const Innovation& innovation) const {
  const Eigen::Matrix<double, 3, 4> jacobian = JacobianOf(innovation);
  const Eigen::Matrix3d innovation_covariance =
      jacobian * covariance_ * jacobian.transpose() + innovation.noise;
  return innovation.residual.dot(innovation_covariance.inverse() * innovation.residual);
}

bool Track::MayHoldFragment(const Eigen::Vector2d& centre, double radius) const {
  constexpr double kCarLength = 4.5;
  if (!is_moving || class_vote.Winner() != ObjectClass::kVehicle) return false;
  const Eigen::Vector2d offset = centre - filter.Position();
  const Eigen::Vector2d way = filter.Velocity().normalized();
  return std::abs(offset.dot(way)) + radius < kCarLength - shape.size.x() / 2 &&
         std::abs(offset.dot(way.unitOrthogonal())) < 1;
}

}  // namespace groundspeed
