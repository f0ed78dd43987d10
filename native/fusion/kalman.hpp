#pragma once

#include <Eigen/Core>

namespace groundspeed {

// A Gaussian over a vector, with the linear steps of a Kalman filter.
struct Gaussian {
  Eigen::VectorXd mean;
  Eigen::MatrixXd covariance;

  // Appends independent entries with a mean of zero, and returns where they start.
  Eigen::Index Augment(const Eigen::VectorXd& sigmas);

  // Sets x[to..to+5] = keep * x[to..to+5] + add * x[from..from+5], and transforms the covariance to match.
  void Propagate(Eigen::Index to, const Eigen::Matrix<double, 6, 6>& keep, Eigen::Index from, double add);

  // Sets `count` entries to zero, with zero covariance.
  void Clear(Eigen::Index first, Eigen::Index count);

  // A sequential Kalman update, one decorrelated component at a time. States where `consider` is 1 are not
  // corrected, but their covariance counts. A component past the chi-square gate has its variance inflated.
  // Returns whether there was such a component.
  bool Update(const Eigen::VectorXd& innovation, const Eigen::MatrixXd& jacobian,
              const Eigen::MatrixXd& noise, const Eigen::VectorXd& consider);
};

}  // namespace groundspeed
