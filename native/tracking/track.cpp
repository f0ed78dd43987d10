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

SteadyMover::SteadyMover(const Eigen::Vector2d& position, const Eigen::Matrix2d& position_covariance,
                         const Eigen::Vector2d& velocity, const Eigen::Matrix2d& velocity_covariance) {
  state_ << position, velocity;
  covariance_.topLeftCorner<2, 2>() = position_covariance;
  covariance_.bottomRightCorner<2, 2>() = velocity_covariance;
}

void SteadyMover::Predict(double seconds, double acceleration_noise) {
  state_.head<2>() += seconds * state_.tail<2>();
  covariance_.topRows<2>() += seconds * covariance_.bottomRows<2>();
  covariance_.leftCols<2>() += seconds * covariance_.rightCols<2>();
  const double wander = Square(acceleration_noise) * std::abs(seconds);
  for (int axis = 0; axis < 2; ++axis) {
    covariance_(axis, axis) += wander * Square(seconds) / 3;
    covariance_(axis, axis + 2) += wander * seconds / 2;
    covariance_(axis + 2, axis) += wander * seconds / 2;
    covariance_(axis + 2, axis + 2) += wander;
  }
}

void SteadyMover::Correct(const Innovation& innovation) {
  const Eigen::Matrix<double, 3, 4> jacobian = JacobianOf(innovation);
  const Eigen::Matrix<double, 4, 3> link = covariance_ * jacobian.transpose();
  const Eigen::Matrix<double, 4, 3> gain = link * (jacobian * link + innovation.noise).inverse();
  state_ += gain * innovation.residual;
  covariance_ -= gain * link.transpose();
  covariance_ = (covariance_ + covariance_.transpose()).eval() / 2;
}

void SteadyMover::Brake(double sigma) {
  const Eigen::Matrix<double, 4, 2> link = covariance_.rightCols<2>();
  const Eigen::Matrix<double, 4, 2> gain =
      link * (link.bottomRows<2>() + Square(sigma) * Eigen::Matrix2d::Identity()).inverse();
  state_ -= gain * Velocity();
  covariance_ -= gain * link.transpose();
}

double SteadyMover::SquaredDistance(const Innovation& innovation) const {
  const Eigen::Matrix<double, 3, 4> jacobian = JacobianOf(innovation);
  const Eigen::Matrix3d spread = jacobian * covariance_ * jacobian.transpose() + innovation.noise;
  return innovation.residual.dot(spread.inverse() * innovation.residual);
}

}  // namespace groundspeed
