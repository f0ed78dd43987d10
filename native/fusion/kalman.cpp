#include "fusion/kalman.hpp"

#include <Eigen/Eigenvalues>

namespace groundspeed {

Eigen::Index Gaussian::Augment(const Eigen::VectorXd& sigmas) {
  const Eigen::Index first = mean.size();
  const Eigen::Index size = first + sigmas.size();
  mean.conservativeResizeLike(Eigen::VectorXd::Zero(size));
  covariance.conservativeResizeLike(Eigen::MatrixXd::Zero(size, size));
  covariance.diagonal().tail(sigmas.size()) = sigmas.cwiseAbs2();
  return first;
}

void Gaussian::Propagate(Eigen::Index to, const Eigen::Matrix<double, 6, 6>& keep, Eigen::Index from,
                         double add) {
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

bool Gaussian::Update(const Eigen::VectorXd& innovation, const Eigen::MatrixXd& jacobian,
                      const Eigen::MatrixXd& noise, const Eigen::VectorXd& consider) {
  constexpr double kChiSquareGate = 16;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> parts(noise);
  const Eigen::VectorXd prior = mean;
  bool exceeded_gate = false;
  for (Eigen::Index part = 0; part < innovation.size(); ++part) {
    const Eigen::VectorXd gradient = jacobian.transpose() * parts.eigenvectors().col(part);
    const Eigen::VectorXd cross = covariance * gradient;
    const double residual = parts.eigenvectors().col(part).dot(innovation) - gradient.dot(mean - prior);
    const double variance = gradient.dot(cross) + std::max(parts.eigenvalues()[part], 1e-12);
    const double inflated_variance = std::max(variance, residual * residual / kChiSquareGate);
    if (!std::isfinite(residual / inflated_variance) || !(variance > 0)) continue;
    exceeded_gate |= inflated_variance > variance;

    // Schmidt-Kalman update: all but the consider states change as they would in a full update.
    const Eigen::VectorXd unused = cross.cwiseProduct(consider);
    mean += (cross - unused) * (residual / inflated_variance);
    covariance -=
        (cross.lazyProduct(cross.transpose()) - unused.lazyProduct(unused.transpose())) / inflated_variance;
  }
  return exceeded_gate;
}

}  // namespace groundspeed
