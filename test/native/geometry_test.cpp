#include <doctest/doctest.h>

#include <Eigen/Eigenvalues>
#include <random>

#include "geometry/motion.hpp"
#include "geometry/plane_fit.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

TEST_CASE("the fast azimuth is within 0.005 degrees of atan2") {
  double worst = 0;
  for (int step = -17999; step < 18000; ++step) {
    const double angle = Radians(step / 100.0);
    const float turns =
        AzimuthInTurns(static_cast<float>(7 * std::cos(angle)), static_cast<float>(7 * std::sin(angle)));
    worst = std::max(worst, std::abs(360 * (turns - 0.5) - step / 100.0));
  }
  CHECK(worst < 0.005);
  CHECK(AzimuthInTurns(0, 0) == 0.5F);
}

TEST_CASE("Log undoes Exp, and Adjoint carries a twist between frames") {
  const Pose a_from_b = PoseFromMount({1, -2, 0.5, 0.3, -0.4, 2});
  for (const double size : {0.0, 1e-7, 1e-3, 1.0}) {
    const Vector6 twist = size * Vector6(3, -1, 0.5, 0.2, -0.7, 1.1);
    CHECK((Log(Exp(twist)) - twist).norm() < 1e-9);
    CHECK((Exp(Adjoint(a_from_b) * twist) * a_from_b).isApprox(a_from_b * Exp(twist)));
  }
}

TEST_CASE("an uncertain turn rate spreads the position sideways") {
  Motion motion;
  motion.velocity = Vector6(10, 0, 0, 0, 0, 0);
  motion.velocity_covariance = DiagonalCovariance(0, 0.01);
  motion.Advance(1);
  motion.Advance(1);
  CHECK(motion.pose_covariance(0, 0) == doctest::Approx(0));
  CHECK(motion.pose_covariance(1, 1) == doctest::Approx(0.01));
  CHECK(motion.pose_covariance(1, 5) > 0);
}

TEST_CASE("planes agree with a full eigendecomposition, also far from the origin") {
  constexpr int kPoints = 16;
  std::minstd_rand random(1);
  const auto uniform = [&](double half) {
    return std::uniform_real_distribution<double>(-half, half)(random);
  };
  std::vector<PlaneMoments> sums;
  std::vector<Eigen::Matrix3d> covariances;
  for (int plane = 0; plane < 200; ++plane) {
    const Pose pose =
        PoseFromMount({uniform(80), uniform(80), uniform(5), uniform(3), uniform(3), uniform(3)});
    Eigen::Matrix<float, 4, kPoints> points = Eigen::Matrix<float, 4, kPoints>::Zero();
    for (auto point : points.colwise())
      point.head<3>() = (pose * Eigen::Vector3d(uniform(1), uniform(0.2), uniform(0.02))).cast<float>();
    PlaneMoments& one = sums.emplace_back(points.col(0));
    for (const auto point : points.colwise()) one.Add(point, 0.5F);
    Eigen::Matrix<double, 3, kPoints> offsets = points.topRows<3>().cast<double>();
    offsets.colwise() -= offsets.rowwise().mean().eval();
    covariances.emplace_back(offsets.lazyProduct(offsets.transpose()) / (kPoints - 1));
  }
  std::vector<FittedPlane> planes;
  FitPlanes(sums, planes);
  for (std::size_t i = 0; i < planes.size(); ++i) {
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> exact(covariances[i]);
    CHECK(planes[i].normal.cast<double>().cross(exact.eigenvectors().col(0)).norm() < 1e-3);
    CHECK(std::abs(planes[i].thickness - std::sqrt(exact.eigenvalues()[0])) < 2e-4);
    CHECK(std::abs(planes[i].breadth - std::sqrt(exact.eigenvalues()[1])) < 2e-4);
  }
}

}  // namespace
}  // namespace groundspeed
