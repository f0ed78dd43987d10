#include <doctest/doctest.h>

#include <random>

#include "geometry/vectorize.hpp"
#include "odometry/beam_layout.hpp"
#include "odometry/motion_filter.hpp"
#include "odometry/patch_labels.hpp"
#include "odometry/solver.hpp"

namespace groundspeed {
namespace {

// Matches of a scan that `motion` would put exactly on its planes.
Matches MatchesUndoneBy(const Pose& motion, bool are_parallel) {
  std::minstd_rand random(1);
  const auto uniform = [&] { return std::uniform_real_distribution<float>(-1, 1)(random); };
  Matches matches;
  for (int i = 0; i < 1000; ++i) {
    const Eigen::Vector3f point(40 * uniform(), 40 * uniform(), 3 * uniform());
    const Eigen::Vector3f normal = are_parallel
                                       ? Eigen::Vector3f::UnitY()
                                       : Eigen::Vector3f(uniform(), uniform(), uniform()).normalized();
    matches.Add({ToPlain(point), ToPlain(normal), normal.dot(point - motion.cast<float>() * point), 0,
                 2 + uniform()});
  }
  return matches;
}

BeamLayout LayoutOf(const std::vector<double>& elevations_degrees, int firings, double tilt_degrees) {
  std::array<std::vector<float>, 3> axes;
  for (int firing = 0; firing < firings; ++firing) {
    for (const double elevation : elevations_degrees) {
      const Pose beam =
          PoseFromMount({0, 0, 0, Radians(tilt_degrees), 0, 0}) *
          PoseFromMount({0, 0, 0, 0, -Radians(elevation), Radians(360) * (firing + 0.3) / firings});
      for (int axis = 0; axis < 3; ++axis) axes[axis].push_back(static_cast<float>(10 * beam(axis, 0)));
    }
  }
  return FindBeamLayout(
      {.x = axes[0].data(), .y = axes[1].data(), .z = axes[2].data(), .size = axes[0].size()}, {1, 100});
}

TEST_CASE("one solve of the folded matches recovers even a large motion") {
  const Pose motion = PoseFromMount({0.5, -0.3, 0.1, 0.05, -0.08, 0.2});
  CHECK(Log(SolveCorrection(MatchesUndoneBy(motion, false), Matrix6::Identity()).inverse() * motion).norm() <
        1e-3);
}

TEST_CASE("parallel walls leave the motion along them alone") {
  const Pose motion = PoseFromMount({0, 0.2, 0, 0, 0, 0});
  const Pose found = SolveCorrection(MatchesUndoneBy(motion, true), PlanarBasis(-Eigen::Vector3d::UnitZ()));
  CHECK(Log(found.inverse() * motion).norm() < 1e-3);
}

TEST_CASE("values that are not finite never reach Ceres") {
  Matches matches = MatchesUndoneBy(PoseFromMount({1, 0, 0, 0, 0, 0}), false);
  matches.batches[0].distances[7] = std::numeric_limits<float>::quiet_NaN();
  CHECK(SolveCorrection(matches, Matrix6::Identity()).isApprox(Pose::Identity()));
}

TEST_CASE("unevenly spaced beams get a row each") {
  const std::vector<double> beams{-25, -15.6, -11.3, -8.8, -4, -3, -2, -1.5, -1, -0.5, 0, 1, 3.3, 7, 15};
  const BeamLayout layout = LayoutOf(beams, 1800, 0);
  CHECK(layout.rows == std::ssize(beams));
  for (int row = 0; row < layout.rows; ++row) {
    CHECK(layout.row_of_bin[ElevationBin(static_cast<float>(std::sin(Radians(beams[row]))))] == row);
  }
  CHECK(layout.columns == 1024);
  CHECK(LayoutOf(beams, 512, 0).columns < 512);
}

TEST_CASE("rows keep the beams' spacing when a tilt has smeared them") {
  std::vector<double> beams;
  for (int degrees = -15; degrees <= 15; degrees += 2) beams.push_back(degrees);
  const BeamLayout layout = LayoutOf(beams, 1800, 3);
  CHECK(layout.rows >= 16);
  CHECK(layout.rows <= 20);
}

TEST_CASE("the ground step sets roll, pitch and height, and leaves the rest") {
  const Pose motion = PoseFromMount({1, 0.2, 0.05, 0.01, -0.02, 0});
  const GroundPlane older{-Eigen::Vector3d::UnitZ(), {4, 1, -1.7}};
  const GroundPlane newer{motion.linear().transpose() * older.down,
                          motion.inverse() * Eigen::Vector3d(-3, 6, -1.7)};
  CHECK(Log(AlignGroundPlanes(older, newer, PoseFromMount({1, 0.2, 0, 0, 0, 0})).inverse() * motion).norm() <
        2e-4);
}

TEST_CASE("the Kalman update weighs by variance, but lets a measurement past the gate stand") {
  const Prediction prior{Vector6::Zero(), Matrix6::Identity()};
  const Matrix6 noise = Vector6(3, 0, 1, 1, 1, 1).asDiagonal();
  const Prediction near = KalmanUpdate(prior, {Vector6::Ones(), noise});
  CHECK(near.velocity.isApprox(Vector6(0.25, 1, 0.5, 0.5, 0.5, 0.5)));
  CHECK(near.covariance.diagonal().isApprox(Vector6(0.75, 0, 0.5, 0.5, 0.5, 0.5)));
  const Prediction far = KalmanUpdate(prior, {Vector6::Constant(10), noise});
  CHECK(far.velocity == Vector6::Constant(10));
  CHECK(far.covariance(0, 0) > noise(0, 0));
}

TEST_CASE("the motion filter leans on the prediction only where the step is uncertain") {
  const Matrix6 covariance = Vector6(1, 1e-6, 1e-6, 1e-6, 1e-6, 1e-6).asDiagonal();
  const Vector6 filtered = FilterStep(Vector6::Ones(), covariance, Vector6::Zero(), OdometryOptions());
  CHECK(filtered[0] == doctest::Approx(1.0 / 501).epsilon(1e-4));
  CHECK(filtered[1] == doctest::Approx(1));
}

}  // namespace
}  // namespace groundspeed
