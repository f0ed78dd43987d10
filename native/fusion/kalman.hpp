#pragma once

#include <Eigen/Core>

namespace groundspeed {

// A Gaussian over a vector, with the linear steps of a Kalman filter.
struct Gaussian {
  Eigen::VectorXd mean;
  Eigen::MatrixXd covariance;

  // Appends independent entries with a mean of zero, and returns where they start.
  Eigen::Index Append(const Eigen::VectorXd& sigmas);

  // Entries to..to+5 become `keep` times themselves plus `add` times entries from..from+5.
  void Mix(Eigen::Index to, const Eigen::Matrix<double, 6, 6>& keep, Eigen::Index from, double add);

  // Makes entries exactly zero, and certain.
  void Clear(Eigen::Index first, Eigen::Index count);

  // The first `frozen` entries are not corrected, and their covariance says so. A measurement far
  // outside its expected spread is trusted less.
  void Update(const Eigen::VectorXd& innovation, const Eigen::MatrixXd& jacobian,
              const Eigen::MatrixXd& noise, Eigen::Index frozen);
};

}  // namespace groundspeed
