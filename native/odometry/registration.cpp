#include "odometry/registration.hpp"

#include "odometry/patch_labels.hpp"
#include "odometry/refinement.hpp"

namespace groundspeed {
namespace {

// How far a guess may be off, in metres, for the walls to pull it in without a search.
constexpr double kBasin = 0.3;
constexpr double kMaxTurnRate = 1.5;
constexpr double kMaxTurn = 0.6;

}  // namespace

Registrar::Registrar(const OdometryOptions& options) : options_(options), aligner_(options) {}

Registration Registrar::Register(Scan& previous, std::span<const Scan* const> keyframes,
                                 const Eigen::Vector3d& down, const Prediction& predicted, Scan& scan) {
  const double seconds = scan.time - previous.time;
  const Scans scans{previous, keyframes, scan};
  const SearchWindow widest{options_.max_speed * seconds, std::min(kMaxTurnRate * seconds, kMaxTurn)};
  const Vector6 doubt = 3 * seconds * predicted.covariance.diagonal().cwiseSqrt();
  std::optional<SearchWindow> window;
  if (doubt.head<3>().maxCoeff() > kBasin || was_degenerate_) {
    window = {std::min(doubt.head<3>().maxCoeff(), widest.metres),
              std::min(doubt.tail<3>().maxCoeff(), widest.radians)};
  }
  Registration found = Attempt(scans, down, predicted.velocity, window);

  // A sudden loss of support means that the prediction was wrong: a jolt, or a scan missing unnoticed.
  if (!window && 2 * found.seen.weakest_support < last_support_) {
    const Vector6 previous_velocity = previous.velocity;
    const Registration searched = Attempt(scans, down, predicted.velocity, widest);
    if (searched.coarse_velocity && searched.seen.weakest_support > 1.5 * found.seen.weakest_support) {
      found = searched;
    } else {
      previous.velocity = previous_velocity;
    }
  }
  last_support_ = found.seen.weakest_support;
  was_degenerate_ = !found.seen.weak_directions.empty();
  return found;
}

Registration Registrar::Attempt(const Scans& scans, const Eigen::Vector3d& down, const Vector6& velocity,
                                const std::optional<SearchWindow>& window) {
  const auto& [previous, keyframes, scan] = scans;
  const double seconds = scan.time - previous.time;
  Registration found;
  scan.velocity = velocity;
  Pose step = Exp(velocity * seconds);
  if (previous.ground && scan.ground) step = AlignGroundPlanes(*previous.ground, *scan.ground, step);
  if (window) {
    const SearchResult coarse = SearchFromAbove(previous.image, scan.image, down, step, *window);
    step = coarse.older_from_newer;
    if (coarse.is_distinct) found.coarse_velocity = Log(step) / seconds;
    // Both scans were being deskewed by the old velocity, which may be far off.
    previous.velocity = scan.velocity = Log(step) / seconds;
  }
  step = aligner_.Align(previous, scan, down, step, kBasin);
  if (window) previous.velocity = scan.velocity = Log(step) / seconds;
  scan.odom_from_sensor = previous.odom_from_sensor * step;

  if (options_.refine) {
    Refine(keyframes, previous, options_, scan, matches_);
  } else {
    matches_.clear();
    MatchOldPatches(previous.patches, previous, scan, step, matches_);
    WeighRobustly(2 * kFinalTolerance, matches_);
    scan.velocity = Log(step) / seconds;
  }
  found.velocity = scan.velocity;
  found.seen = AssessMatches(matches_);
  return found;
}

}  // namespace groundspeed
