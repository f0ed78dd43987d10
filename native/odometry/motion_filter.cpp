#include "odometry/motion_filter.hpp"

#include <Eigen/Eigenvalues>

namespace groundspeed {

Prediction KalmanUpdate(const Prediction& prior, const Prediction& measured) {
  constexpr double kChiSquareGate = 22.5;  // 99.9% in six dimensions.
  const Vector6 innovation = measured.velocity - prior.velocity;
  const Matrix6 inverse = (prior.covariance + measured.covariance).inverse();
  if (!(innovation.dot(inverse * innovation) < kChiSquareGate))
    return {measured.velocity, kDoubtFactor * measured.covariance};
  // This is one minus the gain, which leaves a direction with no noise exactly as it was measured.
  const Matrix6 lean = measured.covariance * inverse;
  return {measured.velocity - lean * innovation, measured.covariance - lean * measured.covariance};
}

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
