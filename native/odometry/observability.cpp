#include "odometry/observability.hpp"

#include <Eigen/Eigenvalues>
#include <iterator>

#include "geometry/statistics.hpp"
#include "odometry/solver.hpp"

namespace groundspeed {
namespace {

constexpr float kMinCosine = 0.4F;
constexpr int kMinSupport = 8;

using Counts = Eigen::Array<int, 6, 1>;

}  // namespace

Matrix6 ProjectionOnto(const std::vector<Vector6>& directions) {
  Matrix6 projection = Matrix6::Zero();
  for (const Vector6& direction : directions) projection += direction * direction.transpose();
  return projection;
}

bool ResistsSliding(const Scan& older, const Scan& newer, const Eigen::Vector3d& direction) {
  constexpr double kShift = 0.4;
  constexpr float kClose = 0.06F;
  constexpr double kMinLostShare = 0.4;
  std::vector<Patch> facing;
  std::ranges::copy_if(newer.patches, std::back_inserter(facing),
                       [axis = direction.cast<float>().eval()](const Patch& patch) {
                         return std::abs(patch.normal.dot(axis)) > kMinCosine;
                       });
  std::vector<Match> matches;
  const auto count_close = [&](double shift) {
    matches.clear();
    const Pose shifted =
        older.odom_from_sensor.inverse() * newer.odom_from_sensor * Eigen::Translation3d(shift * direction);
    MatchNewPatches(facing, older, newer, shifted, matches);
    return static_cast<double>(
        std::ranges::count_if(matches, [](const Match& match) { return std::abs(match.distance) < kClose; }));
  };
  const double in_place = count_close(0);
  const double lost = in_place - std::max(count_close(kShift), count_close(-kShift));
  // By chance alone the counts differ by about the root of their size.
  return lost > kMinLostShare * in_place && lost > 2.5 * std::sqrt(in_place);
}

// Noisy normals lend every direction some information, even along a tunnel. So a direction counts as
// seen only by the matches that face it squarely.
Observability AssessMatches(std::span<const Match> matches,
                            const std::function<bool(const Eigen::Vector3d&)>& resists) {
  constexpr float kMinInlierWeight = 1 / Square(0.15F);
  constexpr float kMaxSmoothThickness = 0.03F;
  constexpr int kMinSmoothSupport = 60;
  constexpr int kMinTurnSupport = 30;
  constexpr double kDoubtfulShare = 0.15;

  const Matrix6 information = SumInformation(matches);
  using Axes = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>;
  Matrix6 axes = Matrix6::Zero();
  axes.topLeftCorner<3, 3>() = Axes(information.topLeftCorner<3, 3>()).eigenvectors();
  axes.bottomRightCorner<3, 3>() = Axes(information.bottomRightCorner<3, 3>()).eigenvectors();
  Eigen::Matrix<float, 4, 3> slides = Eigen::Matrix<float, 4, 3>::Zero();
  Eigen::Matrix<float, 4, 3> turns = Eigen::Matrix<float, 4, 3>::Zero();
  slides.topRows<3>() = axes.topLeftCorner<3, 3>().transpose().cast<float>();
  turns.topRows<3>() = axes.bottomRightCorner<3, 3>().transpose().cast<float>();

  Observability result;
  double misfit = 0;
  // Four lanes, of which the last is spare, so that each test is one vector instruction.
  Eigen::Array4f slide_count = Eigen::Array4f::Zero();
  Eigen::Array4f smooth_count = Eigen::Array4f::Zero();
  Eigen::Array4f turn_count = Eigen::Array4f::Zero();
  const auto exceeds = [](const Eigen::Vector4f& values, float limit) -> Eigen::Array4f {
    return ((values.array().square() - limit) * 1e30F).max(0.0F).min(1.0F);
  };
  for (const Match& match : matches) {
    if (match.weight < kMinInlierWeight) continue;
    ++result.inliers;
    misfit += match.weight * Square(match.distance);
    const Eigen::Array4f faces = exceeds(slides * match.normal, Square(kMinCosine));
    slide_count += faces;
    smooth_count += faces * static_cast<float>(match.thickness < kMaxSmoothThickness);
    turn_count +=
        exceeds(turns * match.point.cross(match.normal), Square(kMinCosine) * match.point.squaredNorm());
  }
  Counts support;
  support << slide_count.head<3>().cast<int>(), turn_count.head<3>().cast<int>();
  Counts smooth_support;
  smooth_support << smooth_count.head<3>().cast<int>(), 0, 0, 0;
  result.weakest_support = support.head<3>().minCoeff();
  for (int axis = 0; axis < 6; ++axis) {
    const bool is_doubtful = axis < 3 && support[axis] < kDoubtfulShare * static_cast<double>(result.inliers);
    const bool is_weak = support[axis] < kMinSupport || (is_doubtful && !resists(axes.col(axis).head<3>()));
    if (is_weak) result.weak_directions.emplace_back(axes.col(axis));
    // Far things fix a turn well however rough they are.
    if (is_weak || (axis < 3 ? smooth_support[axis] < kMinSmoothSupport : support[axis] < kMinTurnSupport))
      result.rough_directions.emplace_back(axes.col(axis));
  }

  const Matrix6 weak = ProjectionOnto(result.weak_directions);
  const Matrix6 seen = Matrix6::Identity() - weak;
  // Neighbouring matches share their errors, so the residuals understate the pose's by a steady factor.
  constexpr double kSharedErrors = 6;
  const double scale = kSharedErrors * misfit / std::max(static_cast<double>(result.inliers), 1.0);
  result.covariance =
      scale * seen * (seen * information * seen + weak + 1e-6 * Matrix6::Identity()).inverse() * seen;
  return result;
}

}  // namespace groundspeed
