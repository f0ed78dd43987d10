#include "odometry/observability.hpp"

#include <Eigen/Eigenvalues>

#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

bool IsInlier(const Match& match) { return match.weight * Square(0.1F) > 1; }

}  // namespace

Matrix6 Observability::WeakProjection() const {
  Matrix6 projection = Matrix6::Zero();
  for (const Vector6& direction : weak_directions) projection += direction * direction.transpose();
  return projection;
}

Observability AssessMatches(std::span<const Match> matches) {
  Observability result;
  Eigen::Matrix<float, 6, 6> sum = Eigen::Matrix<float, 6, 6>::Zero();
  for (const Match& match : matches) {
    Eigen::Matrix<float, 6, 1> gradient;
    gradient << match.normal, match.point.cross(match.normal);
    sum.noalias() += (match.weight * gradient) * gradient.transpose();
  }
  const Matrix6 information = sum.cast<double>();

  // Noisy normals lend every direction some information, even along a tunnel. So a direction counts
  // as seen only by the matches that face it squarely.
  constexpr float kMinCosine = 0.4F;
  constexpr int kMinSupport = 8;
  using Axes = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3f>;
  const Eigen::Matrix3f slides = Axes(sum.topLeftCorner<3, 3>()).eigenvectors().transpose();
  const Eigen::Matrix3f turns = Axes(sum.bottomRightCorner<3, 3>()).eigenvectors().transpose();
  Eigen::Array3i slide_support = Eigen::Array3i::Zero();
  Eigen::Array3i turn_support = Eigen::Array3i::Zero();
  for (const Match& match : matches) {
    if (!IsInlier(match)) continue;
    ++result.inliers;
    slide_support += ((slides * match.normal).array().abs() > kMinCosine).cast<int>();
    const Eigen::Array3f levers = turns * match.point.cross(match.normal);
    turn_support += (levers.square() > Square(kMinCosine) * match.point.squaredNorm()).cast<int>();
  }
  result.weakest_support = slide_support.minCoeff();
  for (int axis = 0; axis < 6; ++axis) {
    if ((axis < 3 ? slide_support[axis] : turn_support[axis - 3]) >= kMinSupport) continue;
    Vector6& direction = result.weak_directions.emplace_back(Vector6::Zero());
    direction.segment<3>(axis < 3 ? 0 : 3) =
        (axis < 3 ? slides.row(axis) : turns.row(axis - 3)).cast<double>();
  }

  const Matrix6 weak = result.WeakProjection();
  const Matrix6 seen = Matrix6::Identity() - weak;
  result.covariance = seen * (seen * information * seen + weak + 1e-6 * Matrix6::Identity()).inverse() * seen;
  return result;
}

}  // namespace groundspeed
