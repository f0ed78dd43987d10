#include "odometry/motion_filter.hpp"

#include <Eigen/Eigenvalues>

namespace groundspeed {

Vector6 FilterStep(const Vector6& step, const Matrix6& covariance, const Vector6& predicted_step,
                   const OdometryOptions& options) {
  const Eigen::SelfAdjointEigenSolver<Matrix6> axes(covariance);
  const double total = std::max(covariance.sum(), 0.0);
  const Eigen::Array<double, 6, 1> lean =
      options.filter_kd * std::pow(total, options.filter_pd) * axes.eigenvalues().array().square() +
      options.filter_kf * std::pow(total, options.filter_pf);
  const Vector6 towards_prediction = axes.eigenvectors().transpose() * (predicted_step - step);
  const Vector6 filtered =
      step + axes.eigenvectors() * (lean / (1 + lean) * towards_prediction.array()).matrix();
  return filtered.allFinite() ? filtered : step;
}

}  // namespace groundspeed
