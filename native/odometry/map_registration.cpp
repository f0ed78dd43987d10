#include "odometry/map_registration.hpp"

#include <Eigen/Eigenvalues>

#include "geometry/statistics.hpp"
#include "odometry/map_matching.hpp"
#include "odometry/refinement.hpp"
#include "odometry/solver.hpp"

namespace groundspeed {
namespace {

// Two slides this far apart are rival answers, and not one answer's noise.
constexpr int kRivalSteps = 4;

struct CoarseAlignment {
  Pose odom_from_scan;
  double inliers = 0;
};

// Where a scan may be, from the motion that was predicted for it.
struct PoseWindow {
  Pose guess;
  Pose unmoved;
  double gate = 0;   // Three sigma of the guess's position, in metres.
  double reach = 0;  // How far it can have gone at all.

  // Whether the guess is good enough to tell two rival answers apart.
  bool IsNarrow() const { return gate <= kRivalSteps * kInlierDistance; }
};

struct SlidePeak {
  double metres = 0;
  bool is_distinct = false;
};

// Graduated non-convexity: the kernel starts wide enough to pull in a poor guess, and then narrows.
CoarseAlignment AlignFrom(const LocalMap& map, const Surfels& surfels, Pose pose) {
  constexpr int kRounds = 12;
  constexpr float kNarrowing = 0.75F;
  Matches matches;
  float tolerance = 2;
  for (int round = 0; round < kRounds; ++round, tolerance *= kNarrowing) {
    MatchToMap(map, surfels, pose, 2 * tolerance, matches);
    matches.Reweigh([=](const Match& match) { return Square(1 / (1 + Square(match.distance / tolerance))); });
    pose = pose * SolveCorrection(matches, Matrix6::Identity());
  }
  return {pose, matches.CountWithin(kInlierDistance)};
}

// Three axes, from the one that the fewest surfels face to the one that the most do.
Eigen::Matrix3d FacedDirections(const Surfels& surfels) {
  Eigen::Matrix3d scatter = Eigen::Matrix3d::Zero();
  for (const LocalMap::Entry& surfel : surfels)
    scatter += (surfel.normal * surfel.normal.transpose()).cast<double>();
  return Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(scatter).eigenvectors();
}

// Normal-space sampling: as many surfels for each axis, so that the ground does not crowd out the rest.
Surfels SampleNormalSpace(const Surfels& surfels, std::size_t most) {
  const Eigen::Matrix3f axes = FacedDirections(surfels).transpose().cast<float>();
  std::array<Surfels, 3> facing;
  for (const LocalMap::Entry& surfel : surfels) {
    Eigen::Index axis = 0;
    (axes * surfel.normal).cwiseAbs().maxCoeff(&axis);
    facing.at(axis).push_back(surfel);
  }
  Surfels few;
  for (const Surfels& some : facing) {
    for (std::size_t i = 0; i < some.size(); i += 1 + facing.size() * some.size() / most)
      few.push_back(some[i]);
  }
  return few;
}

// ICP on a few surfels. If the guess may be turned further than ICP pulls in, it also starts from other
// poses.
Pose AlignCoarsely(const LocalMap& map, const Scan& scan, const PoseWindow& window, double turn_error) {
  constexpr std::size_t kCoarseSurfels = 500;
  constexpr double kTurnBasin = 0.2;
  const Surfels few = SampleNormalSpace(DeskewedSurfels(scan), kCoarseSurfels);
  CoarseAlignment best = AlignFrom(map, few, window.guess);
  if (turn_error <= kTurnBasin) return best.odom_from_scan;
  std::vector<Pose> starts{window.unmoved};
  for (int axis = 3; axis < 6; ++axis) {
    for (const double turn : {-1.5 * kTurnBasin, 1.5 * kTurnBasin})
      starts.push_back(window.guess * Exp(turn * Vector6::Unit(axis)));
  }
  for (const Pose& start : starts) {
    const CoarseAlignment other = AlignFrom(map, few, start);
    if (Exceeds(other.inliers, best.inliers, 1, 1.5)) best = other;
  }
  return best.odom_from_scan;
}

// Tries every slide of `from` within the window's reach. Past its gate only static surfels count.
SlidePeak SearchAlong(const MotionProbe& probe, const Pose& from, const Eigen::Vector3d& along,
                      const PoseWindow& window) {
  constexpr double kMaxSteps = 100;
  const double predicted = along.dot((from.inverse() * window.guess).translation());
  const double step = std::max<double>(kInlierDistance, window.reach / kMaxSteps);
  const int steps = static_cast<int>(window.reach / step);
  const auto slide = [&](std::ptrdiff_t i) { return predicted + static_cast<double>(i - steps) * step; };
  std::vector<double> profile;
  for (int i = 0; i <= 2 * steps; ++i) {
    const MotionProbe::Support support = probe.At(slide(i));
    profile.push_back((std::abs(i - steps) - 1) * step <= window.gate ? support.all : support.on_static);
  }
  const std::ptrdiff_t peak = std::ranges::max_element(profile) - profile.begin();
  if (profile[peak] == 0) return {predicted, false};
  double rival = 0;
  for (std::ptrdiff_t i = 0; i < std::ssize(profile); ++i) {
    if (std::abs(i - peak) > kRivalSteps) rival = std::max(rival, profile[i]);
  }
  const bool is_distinct = IsClearlyMore(profile[peak], rival);
  return {is_distinct || !window.IsNarrow() ? slide(peak) : predicted, is_distinct};
}

// About the number of surfels that lie on the map, after one step of ICP, which moves the pose.
double FitnessAfterStep(const LocalMap& map, const Surfels& surfels, Pose& odom_from_scan) {
  Matches matches;
  MatchToMap(map, surfels, odom_from_scan, 0, matches);
  WeighRobustly(kInlierDistance, matches);
  const Pose correction = SolveCorrection(matches, Matrix6::Identity());
  matches.ApplyCorrection(correction);
  odom_from_scan = odom_from_scan * correction;
  return matches.Fitness(kFinalTolerance);
}

// ICP on all surfels, which are deskewed anew as the velocity settles.
Matches AlignFinely(const LocalMap& map, const Scan& previous, Scan& scan) {
  constexpr int kMaxRounds = 6;
  constexpr double kSettledMetres = 0.003;
  constexpr double kSettledRadians = Radians(0.01);
  Matches matches;
  float tolerance = kInlierDistance;
  scan.SetStepFrom(previous);
  for (int round = 0; round < kMaxRounds; ++round) {
    MatchToMap(map, DeskewedSurfels(scan), scan.odom_from_sensor, 0, matches);
    const Vector6 moved = SolveRobustly(previous, scan, matches, tolerance);
    if (round > 0 && moved.head<3>().norm() < kSettledMetres && moved.tail<3>().norm() < kSettledRadians)
      break;
  }
  return matches;
}

// A scan that is deskewed by a guessed velocity passes part of that error on, so both follow the one that is
// found.
Matches AlignDeskewingBoth(LocalMap& map, Scan& previous, Scan& scan) {
  constexpr int kMaxPasses = 5;
  constexpr double kSettledSpeed = 0.1;
  Matches matches = AlignFinely(map, previous, scan);
  for (int pass = 0; pass < kMaxPasses && !previous.is_measured && previous.is_skewed; ++pass) {
    if ((scan.velocity - previous.deskew_velocity).head<3>().norm() < kSettledSpeed) break;
    previous.AssumeVelocity(scan.velocity);
    UpdateSurfels(previous);
    UpdateSurfels(scan);
    map.Clear();
    map.Add(previous);
    matches = AlignFinely(map, previous, scan);
  }
  return matches;
}

// Whether surfaces that are known to stand still bear out a `jump` from the prediction.
bool IsJumpProven(const LocalMap& map, const Surfels& surfels, const Pose& odom_from_scan,
                  const Eigen::Vector3d& jump) {
  const MotionProbe probe(map, surfels, odom_from_scan, Slide(jump));
  const MotionProbe::Support support = probe.At(0);
  const double chance = probe.Chance() * support.on_static / std::max(support.all, 1.0);
  return IsClearlyMore(support.on_static, std::max(probe.At(-jump.norm()).on_static, chance));
}

// Beams draw the same lines on a road and its rails wherever the vehicle is, which looks like standing still.
// A lidar that does stand still sees most of its surfels again.
bool MayFollowBeams(const Registration& found, const Scan& scan, double seconds) {
  constexpr double kShareAtRest = 0.65;
  return scan.image.Layout().HasRowsOfBeams() && found.inlier_share < kShareAtRest &&
         found.velocity.head<3>().norm() * seconds < 2 * kInlierDistance;
}

}  // namespace

Registration RegisterToMap(LocalMap& map, Scan& previous, Scan& scan, const Prediction& predicted,
                           const OdometryOptions& options) {
  const double seconds = scan.time - previous.time;
  const Vector6 three_sigma = 3 * seconds * predicted.covariance.diagonal().cwiseAbs().cwiseSqrt();
  const PoseWindow window{previous.odom_from_sensor * Exp(predicted.velocity * seconds),
                          previous.odom_from_sensor, kInlierDistance + three_sigma.head<3>().maxCoeff(),
                          options.max_speed * seconds};
  scan.AssumeVelocity(predicted.velocity);
  UpdateSurfels(scan);
  const Pose coarse = AlignCoarsely(map, scan, window, three_sigma.tail<3>().maxCoeff());

  // Along a road or a corridor ICP has many local minima, so that direction is searched.
  Surfels surfels = DeskewedSurfels(scan);
  const Eigen::Vector3d along = FacedDirections(surfels).col(0);
  const SlidePeak peak = SearchAlong(MotionProbe(map, surfels, coarse, Slide(along)), coarse, along, window);
  // Those steps used few surfels, and may have left a guess that was right.
  Pose guess = window.guess;
  Pose searched = coarse * Eigen::Translation3d(peak.metres * along);
  const bool keeps_guess = FitnessAfterStep(map, surfels, guess) > FitnessAfterStep(map, surfels, searched);
  scan.odom_from_sensor = keeps_guess ? guess : searched;
  const Matches matches = AlignDeskewingBoth(map, previous, scan);

  surfels = DeskewedSurfels(scan);
  Hold weakest = Hold::kFirm;
  const auto resists = [&](const Vector6& twist) {
    const Hold hold = MotionProbe(map, surfels, scan.odom_from_sensor, twist).Resistance();
    weakest = std::min(weakest, hold);
    return hold == Hold::kFirm;
  };
  Registration found{scan.velocity, predicted.velocity, peak.is_distinct, AssessByProbing(matches, resists)};
  found.inlier_share =
      static_cast<double>(found.seen.inliers) / std::max(static_cast<double>(surfels.size()), 1.0);
  const double from_peak = (searched.inverse() * scan.odom_from_sensor).translation().norm();
  const bool is_ambiguous =
      !window.IsNarrow() && (!peak.is_distinct || from_peak > kRivalSteps * kInlierDistance);
  found.may_follow_beams = !window.IsNarrow() && MayFollowBeams(found, scan, seconds);
  if (is_ambiguous) found.seen.Distrust(Slide(along));
  // Traffic that keeps pace looks like a sudden stop. A match to it says nothing, in any direction.
  const Eigen::Vector3d jump = (found.velocity - predicted.velocity).head<3>() * seconds;
  if (jump.norm() > window.gate && !IsJumpProven(map, surfels, scan.odom_from_sensor, jump)) {
    found.seen.Distrust(Slide(jump));
    found.inlier_share = 0;
  } else if (weakest != Hold::kNone && !is_ambiguous) {
    found.is_tracked = true;
    found.guess = found.velocity;
    found.seen.covariance = found.seen.whole_covariance;
  }
  // Surfels share their points, and their noisy normals count as information.
  constexpr double kSurfelVarianceFactor = 9;
  found.variance_factor = kSurfelVarianceFactor;
  // The map was deskewed by a guess, and two scans that are blurred alike can agree on a wrong one. Only a
  // wide window's search rules that out.
  if (!previous.is_measured && previous.is_skewed && window.IsNarrow()) found.variance_factor *= kDoubtFactor;
  return found;
}

}  // namespace groundspeed
