#include "odometry/observability.hpp"

#include <Eigen/Eigenvalues>
#include <iterator>

#include "geometry/statistics.hpp"
#include "odometry/solver.hpp"

namespace groundspeed {
namespace {

constexpr float kMinCosine = 0.4F;
constexpr int kMinSupport = 8;

// Counts by axis.
struct Support {
  Eigen::Array3d slides, smooth_slides, turns;
  std::size_t inliers = 0;
  double misfit = 0;
};

// Noisy normals lend every direction some information, even along a tunnel. So a direction counts as
// seen only by the matches that face it squarely.
GROUNDSPEED_VECTORIZED_WIDE __attribute__((flatten)) Support CountSupport(const Matches& matches,
                                                                          const Matrix6& axes) {
  constexpr float kMinInlierWeight = 1 / Square(0.15F);
  constexpr float kMaxSmoothThickness = 0.03F;
  // Without a branch, each sum is one vector loop.
  const auto count = [](bool holds) { return Blend(holds, 1.F, 0.F); };
  const auto sum_over_inliers = [&](const auto term_of) {
    return matches.Sum(
        [=](const Match& match) { return Blend(match.weight >= kMinInlierWeight, term_of(match), 0.F); });
  };
  Support support;
  support.inliers = static_cast<std::size_t>(sum_over_inliers([](const Match& /*match*/) { return 1.F; }));
  support.misfit = sum_over_inliers([](const Match& match) { return match.weight * Square(match.distance); });
  for (int axis = 0; axis < 3; ++axis) {
    const PlainVector slide = ToPlain(axes.col(axis).head<3>());
    const PlainVector turn = ToPlain(axes.col(3 + axis).tail<3>());
    const auto faces = [=](const Match& match) {
      return count(std::abs(slide.Dot(match.normal)) > kMinCosine);
    };
    support.slides[axis] = sum_over_inliers(faces);
    support.smooth_slides[axis] = sum_over_inliers(
        [=](const Match& match) { return faces(match) * count(match.thickness < kMaxSmoothThickness); });
    support.turns[axis] = sum_over_inliers([=](const Match& match) {
      return count(Square(turn.Dot(match.point.Cross(match.normal))) >
                   Square(kMinCosine) * match.point.SquaredNorm());
    });
  }
  return support;
}

// Three slides, then three turns, each from the least constrained to the most.
Matrix6 PrincipalAxes(const Matrix6& information) {
  using Axes = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>;
  Matrix6 axes = Matrix6::Zero();
  axes.topLeftCorner<3, 3>() = Axes(information.topLeftCorner<3, 3>()).eigenvectors();
  axes.bottomRightCorner<3, 3>() = Axes(information.bottomRightCorner<3, 3>()).eigenvectors();
  return axes;
}

void EstimateCovariance(const Matrix6& information, const Support& support, Observability& result) {
  const Matrix6 weak = ProjectionOnto(result.weak_directions);
  const Matrix6 seen = Matrix6::Identity() - weak;
  // Neighbouring matches share their errors, so the residuals understate the pose's by a steady factor.
  constexpr double kSharedErrors = 6;
  const double scale = kSharedErrors * support.misfit / std::max(static_cast<double>(support.inliers), 1.0);
  result.covariance =
      scale * seen * (seen * information * seen + weak + 1e-6 * Matrix6::Identity()).inverse() * seen;
  result.whole_covariance = scale * (information + 1e-6 * Matrix6::Identity()).inverse();
  result.position_sigma = std::sqrt(result.covariance.diagonal().head<3>().maxCoeff());
}

}  // namespace

void Observability::Distrust(const Vector6& direction) {
  const Vector6 still_trusted = direction - ProjectionOnto(weak_directions) * direction;
  if (still_trusted.norm() > 0.5) weak_directions.emplace_back(still_trusted.normalized());
}

void Observability::DistrustImprecise(const Matrix6& velocity_covariance, double max_sigma) {
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> slides(velocity_covariance.topLeftCorner<3, 3>());
  for (int i = 0; i < 3; ++i) {
    if (slides.eigenvalues()[i] > Square(max_sigma)) Distrust(Slide(slides.eigenvectors().col(i)));
  }
}

Vector6 Slide(const Eigen::Vector3d& direction) {
  return (Vector6() << direction.normalized(), 0, 0, 0).finished();
}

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
  Matches matches;
  const auto count_close = [&](double shift) {
    matches.Clear();
    const Pose shifted =
        older.odom_from_sensor.inverse() * newer.odom_from_sensor * Eigen::Translation3d(shift * direction);
    MatchNewPatches(facing, older, newer, shifted, matches);
    return matches.CountWithin(kClose);
  };
  const double in_place = count_close(0);
  const double lost = in_place - std::max(count_close(kShift), count_close(-kShift));
  // By chance alone the counts differ by about the root of their size.
  return lost > kMinLostShare * in_place && lost > 2.5 * std::sqrt(in_place);
}

Observability AssessMatches(const Matches& matches, bool has_few_beams,
                            const std::function<bool(const Eigen::Vector3d&)>& resists) {
  constexpr int kMinSmoothSupport = 60;
  constexpr int kMinTurnSupport = 30;
  constexpr double kDoubtfulShare = 0.15;

  const Matrix6 information = SumInformation(matches);
  const Matrix6 axes = PrincipalAxes(information);
  const Support support = CountSupport(matches, axes);

  Observability result;
  result.inliers = support.inliers;
  result.weakest_support = static_cast<int>(support.slides.minCoeff());
  result.weakest_smooth_support = static_cast<int>(support.smooth_slides.minCoeff());
  const auto classify = [&](int axis, bool is_weak, bool is_rough) {
    if (is_weak) result.weak_directions.emplace_back(axes.col(axis));
    if (is_weak || is_rough) result.rough_directions.emplace_back(axes.col(axis));
  };
  for (int axis = 0; axis < 3; ++axis) {
    const double all = support.slides[axis];
    const double smooth = support.smooth_slides[axis];
    const bool is_doubtful = all < kDoubtfulShare * static_cast<double>(support.inliers);
    // With two rows to a patch, grass and bushes often pass for smooth, so their share counts too.
    classify(axis, all < kMinSupport || (is_doubtful && !resists(axes.col(axis).head<3>())),
             smooth < kMinSmoothSupport || (has_few_beams && 2 * smooth < all));
    // Far things fix a turn well however rough they are.
    classify(3 + axis, support.turns[axis] < kMinSupport, support.turns[axis] < kMinTurnSupport);
  }
  EstimateCovariance(information, support, result);
  return result;
}

Observability AssessByProbing(const Matches& matches, const std::function<bool(const Vector6&)>& resists) {
  const Matrix6 information = SumInformation(matches);
  const Support support = CountSupport(matches, PrincipalAxes(information));
  Observability result;
  result.inliers = support.inliers;
  result.weakest_support = static_cast<int>(support.slides.minCoeff());
  // A slide and a turn can each be resisted while their sum is not, as about the one line of floor that is
  // seen.
  const double lever =
      std::sqrt((information.diagonal().tail<3>().sum() + 1) / (information.diagonal().head<3>().sum() + 1));
  const Vector6 scales(1, 1, 1, 1 / lever, 1 / lever, 1 / lever);
  const Matrix6 twists = scales.asDiagonal() * Eigen::SelfAdjointEigenSolver<Matrix6>(
                                                   scales.asDiagonal() * information * scales.asDiagonal())
                                                   .eigenvectors();
  for (int i = 0; i < 6; ++i) {
    const Vector6 rest = twists.col(i) - ProjectionOnto(result.weak_directions) * twists.col(i);
    if (!resists(twists.col(i))) result.weak_directions.emplace_back(rest.normalized());
  }
  EstimateCovariance(information, support, result);
  return result;
}

}  // namespace groundspeed
