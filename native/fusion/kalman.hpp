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

  // Entries where `frozen` is 1 are not corrected, and their covariance says so. The measurement is taken
  // one independent part at a time, and a part far outside its expected spread is trusted less.
  // Returns whether there was such a part.
  bool Update(const Eigen::VectorXd& innovation, const Eigen::MatrixXd& jacobian,
              const Eigen::MatrixXd& noise, const Eigen::VectorXd& frozen);
};

}  // namespace groundspeed
