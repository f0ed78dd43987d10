#include "fusion/kalman.hpp"

#include <Eigen/Cholesky>

namespace groundspeed {

Eigen::Index Gaussian::Append(const Eigen::VectorXd& sigmas) {
  const Eigen::Index first = mean.size();
  const Eigen::Index size = first + sigmas.size();
  mean.conservativeResizeLike(Eigen::VectorXd::Zero(size));
  covariance.conservativeResizeLike(Eigen::MatrixXd::Zero(size, size));
  covariance.diagonal().tail(sigmas.size()) = sigmas.cwiseAbs2();
  return first;
}

void Gaussian::Mix(Eigen::Index to, const Eigen::Matrix<double, 6, 6>& keep, Eigen::Index from, double add) {
  mean.segment<6>(to) = (keep * mean.segment<6>(to) + add * mean.segment<6>(from)).eval();
  for (int side = 0; side < 2; ++side) {
    covariance.middleCols<6>(to) =
        (covariance.middleCols<6>(to).lazyProduct(keep.transpose()) + add * covariance.middleCols<6>(from))
            .eval();
    covariance.transposeInPlace();
  }
}

void Gaussian::Clear(Eigen::Index first, Eigen::Index count) {
  mean.segment(first, count).setZero();
  covariance.middleRows(first, count).setZero();
  covariance.middleCols(first, count).setZero();
}

void Gaussian::Update(const Eigen::VectorXd& innovation, const Eigen::MatrixXd& jacobian,
                      const Eigen::MatrixXd& noise, Eigen::Index frozen) {
  constexpr double kSurprising = 25;
  const Eigen::MatrixXd cross = jacobian.lazyProduct(covariance);
  const Eigen::MatrixXd expected = cross.lazyProduct(jacobian.transpose());
  const double surprise = innovation.dot((expected + noise).ldlt().solve(innovation));
  if (!std::isfinite(surprise)) return;
  const Eigen::MatrixXd spread = expected + std::max(surprise / kSurprising, 1.0) * noise;

  const Eigen::MatrixXd gain = spread.ldlt().solve(cross).transpose();
  const Eigen::Index moving = mean.size() - frozen;
  mean.tail(moving) += gain.bottomRows(moving).lazyProduct(innovation);
  // Schmidt's form: all but the frozen block change as they would in a full update.
  Eigen::MatrixXd shrink = gain.lazyProduct(cross);
  shrink.topLeftCorner(frozen, frozen).setZero();
  covariance -= (shrink + shrink.transpose()) / 2;
}

}  // namespace groundspeed
