#include "odometry/registration.hpp"

#include <functional>
#include <tuple>

#include "geometry/statistics.hpp"
#include "odometry/patch_labels.hpp"
#include "odometry/refinement.hpp"
#include "odometry/solver.hpp"

namespace groundspeed {
namespace {

// How far a guess may be off, in metres, for the walls to pull it in without a search.
constexpr double kBasin = 0.3;
constexpr double kMaxTurnRate = 1.5;
constexpr double kMaxTurn = 0.6;
constexpr double kWideTurnStep = Radians(0.6);
// No wider than a vehicle can stray from its prediction, or traffic alongside would be taken for the world.
constexpr SearchWindow kFineWindow{kBasin, Radians(0.8), Radians(0.2)};

// Traffic that keeps pace suggests a sudden stop, which no vehicle can make.
bool StopsDead(const Vector6& before, const Vector6& after) {
  constexpr double kWalkingPace = 2;
  const double speed = before.head<3>().norm();
  return speed > kWalkingPace && before.head<3>().dot(after.head<3>()) < 0.4 * speed * speed;
}

// A mean ground plane is no surface where there are several levels, as with desks or a ramp, and it jumps
// with their shares. So it may move the guess further than refinement could undo only if the patches agree.
Pose GroundStep(const Scan& previous, const Scan& scan, const Pose& guess) {
  if (!previous.ground || !scan.ground) return guess;
  Pose aligned = AlignGroundPlanes(*previous.ground, *scan.ground, guess);
  const Vector6 change = Log(guess.inverse() * aligned);
  constexpr double kUsualRange = 5;
  constexpr float kTolerance = 0.1F;
  if (change.head<3>().norm() + kUsualRange * change.tail<3>().norm() < kTolerance) return aligned;

  std::vector<Patch> probes = scan.patches;
  std::erase_if(probes, [](const Patch& patch) { return patch.label != PatchLabel::kGround; });
  Matches matches;
  const auto fitness = [&](const Pose& step) {
    matches.Clear();
    MatchNewPatches(probes, previous, scan, step, matches);
    return matches.Fitness(kTolerance);
  };
  return fitness(aligned) > fitness(guess) ? aligned : guess;
}

}  // namespace

Registrar::Registrar(const OdometryOptions& options) : options_(options), aligner_(options) {}

Registration Registrar::Register(const Scans& scans, const Prediction& predicted) {
  const double seconds = scans.Seconds();
  const SearchWindow widest{options_.max_speed * seconds, std::min(kMaxTurnRate * seconds, kMaxTurn),
                            kWideTurnStep};
  const Vector6 three_sigma = 3 * seconds * predicted.covariance.diagonal().cwiseAbs().cwiseSqrt();
  std::optional<SearchWindow> window;
  if (three_sigma.head<3>().maxCoeff() > kBasin) {
    window = {std::min(three_sigma.head<3>().maxCoeff(), widest.metres),
              std::min(three_sigma.tail<3>().maxCoeff(), widest.radians), kWideTurnStep};
  }
  Registration found = Attempt(scans, predicted.velocity, window);

  // A leap in velocity, or a sudden loss of support, means that traffic has led the match astray, or else
  // that the prediction was wrong: a jolt, or a scan missing unnoticed.
  const Eigen::Vector3d velocity_innovation = (found.velocity - predicted.velocity).head<3>();
  const bool is_well_founded = found.is_distinct || found.seen.weakest_support >= kFirmSupport;
  const bool has_no_prediction = window && window->metres >= widest.metres;
  bool has_diverged =
      !has_no_prediction && velocity_innovation.norm() * seconds >
                                kBasin / 2 + (is_well_founded ? three_sigma.head<3>().maxCoeff() : 0);
  if (!window && (has_diverged || 2 * found.seen.weakest_support < last_support_)) {
    const auto kept = std::tuple(scans.previous.velocity, scans.previous.deskew_velocity);
    const Registration searched = Attempt(scans, predicted.velocity, widest);
    const int needed_support = has_diverged ? last_support_ / 2 : 2 * found.seen.weakest_support;
    if (searched.is_distinct && searched.seen.weak_directions.empty() &&
        searched.seen.weakest_support > needed_support && !StopsDead(predicted.velocity, searched.velocity)) {
      found = searched;
      has_diverged = false;
    } else {
      std::tie(scans.previous.velocity, scans.previous.deskew_velocity) = kept;
    }
  }
  if (has_diverged) {
    found.velocity.head<3>() = found.guess.head<3>() = predicted.velocity.head<3>();
    found.seen.Distrust(Slide(velocity_innovation));
  }
  last_support_ = found.seen.weakest_support;
  return found;
}

Registration Registrar::Attempt(const Scans& scans, const Vector6& velocity,
                                const std::optional<SearchWindow>& window) {
  const auto& [previous, keyframes, scan, down] = scans;
  const double seconds = scans.Seconds();
  scan.AssumeVelocity(velocity);
  Pose step = GroundStep(previous, scan, Exp(velocity * seconds));
  Vector6 guess = velocity;
  bool is_distinct = false;
  if (window) {
    const SearchResult wide = CorrelativeScanMatch(previous, scan, down, step, *window);
    step = wide.older_from_newer;
    is_distinct = wide.is_distinct;
    if (is_distinct) guess = Log(step) / seconds;
    // Both scans were being deskewed by the old velocity, which may be far off.
    for (Scan* both : {&previous, &scan}) both->AssumeVelocity(Log(step) / seconds);
  }
  step = aligner_.Align(previous, scan, down, step, kBasin);
  if (window) previous.AssumeVelocity(Log(step) / seconds);
  scan.odom_from_sensor = previous.odom_from_sensor * step;
  scan.SetStepFrom(previous);

  if (options_.refine) {
    Refine(keyframes, previous, window.has_value(), options_, scan, matches_);
  } else {
    matches_.Clear();
    MatchOldPatches(previous.patches, previous, scan, step, matches_);
    WeighRobustly(2 * kFinalTolerance, matches_);
  }
  const auto resists = [&](const Eigen::Vector3d& direction) {
    return ResistsSliding(*scans.keyframes.front(), scans.current, direction);
  };
  Registration found{scan.velocity, guess, is_distinct,
                     AssessMatches(matches_, scan.image.Layout().HasFewBeams(), resists)};
  const std::size_t tries = options_.refine ? keyframes.size() + (options_.flag_solve_backforth ? 1 : 0) : 1;
  found.inlier_share =
      static_cast<double>(found.seen.inliers) / static_cast<double>(tries * scan.patches.size());
  // In a bare scene the few surfaces that there are err as wholes.
  found.seen.covariance *= std::max(1.0, kFirmSupport / (found.seen.weakest_support + 10.0));
  found.rests_on_foliage =
      scan.image.Layout().HasFewBeams() &&
      2 * found.seen.weakest_smooth_support < std::min(kFirmSupport, found.seen.weakest_support);
  if (options_.landmarks) FillInByCorrelation(scans, found);
  return found;
}

// Among trees and bushes, with few flat walls, the view from above fixes x, y and yaw better than patches.
void Registrar::FillInByCorrelation(const Scans& scans, Registration& found) const {
  const Eigen::Matrix<double, 6, 3> planar = PlanarBasis(scans.down);
  const auto is_planar = [&](const Vector6& direction) {
    return (planar.transpose() * direction).norm() > 0.9;
  };
  std::vector<Vector6> directions = found.seen.rough_directions;
  std::erase_if(directions, std::not_fn(is_planar));
  if (directions.empty()) return;

  const double seconds = scans.Seconds();
  const SearchResult above = CorrelativeScanMatch(scans.previous, scans.current, scans.down,
                                                  Exp(found.velocity * seconds), kFineWindow);
  if (!above.is_distinct) {
    // With no smooth wall in either direction, the ground's noisy normals lend the turn a false certainty.
    constexpr double kUnheldTurn = Radians(0.5);
    if (directions.size() > 1 && std::ranges::any_of(found.seen.weak_directions, is_planar))
      found.seen.covariance += Square(kUnheldTurn) * planar.col(2) * planar.col(2).transpose();
    return;
  }
  const Matrix6 taken = ProjectionOnto(directions);
  const Matrix6 kept = Matrix6::Identity() - taken;
  found.velocity += taken * (Log(above.older_from_newer) / seconds - found.velocity);
  found.seen.covariance =
      kept * found.seen.covariance * kept + taken * DiagonalCovariance(0.02, Radians(0.1)) * taken;
  std::erase_if(found.seen.weak_directions, is_planar);
}

}  // namespace groundspeed
