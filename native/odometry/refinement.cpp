#include "odometry/refinement.hpp"

#include "geometry/statistics.hpp"
#include "odometry/solver.hpp"

namespace groundspeed {

GROUNDSPEED_VECTORIZED_WIDE
void WeighRobustly(float tolerance, Matches& matches) {
  constexpr float kSurfaceNoise = 0.03F;
  constexpr float kAngleNoise = 0.0005F;
  matches.Reweigh([=](const Match& match) {
    const float variance =
        Square(kSurfaceNoise) + Square(match.thickness) + Square(kAngleNoise) * match.point.SquaredNorm();
    // Geman and McClure's kernel.
    const float scale = variance * Square(tolerance / kSurfaceNoise);
    return Square(scale / (scale + Square(match.distance))) / variance;
  });
}

Vector6 SolveRobustly(const Scan& previous, Scan& scan, Matches& matches, float& tolerance) {
  constexpr int kSolves = 2;
  const Pose before = scan.odom_from_sensor;
  for (int solve = 0; solve < kSolves; ++solve) {
    WeighRobustly(tolerance, matches);
    const Pose correction = SolveCorrection(matches, Matrix6::Identity());
    scan.odom_from_sensor = scan.odom_from_sensor * correction;
    matches.ApplyCorrection(correction);
    tolerance = std::max(tolerance / 2, kFinalTolerance);
  }
  scan.SetStepFrom(previous);
  return Log(before.inverse() * scan.odom_from_sensor);
}

void Refine(std::span<const Scan* const> keyframes, Scan& previous, bool share_velocity,
            const OdometryOptions& options, Scan& scan, Matches& matches) {
  constexpr float kFirstTolerance = 0.2F;
  constexpr int kMaxRounds = 5;
  constexpr double kSettledMetres = 0.01;
  constexpr double kSettledRadians = Radians(0.03);
  float tolerance = kFirstTolerance;
  for (int round = 0; round < kMaxRounds; ++round) {
    if (share_velocity) {
      for (Scan* both : {&previous, &scan}) both->AssumeVelocity(scan.velocity);
    }
    matches.Clear();
    for (const Scan* keyframe : keyframes) {
      const Pose keyframe_from_scan = keyframe->odom_from_sensor.inverse() * scan.odom_from_sensor;
      MatchOldPatches(keyframe->patches, *keyframe, scan, keyframe_from_scan, matches);
      if (keyframe == keyframes.front() && options.flag_solve_backforth) {
        MatchNewPatches(scan.patches, *keyframe, scan, keyframe_from_scan, matches);
      }
    }
    const Vector6 moved = SolveRobustly(previous, scan, matches, tolerance);
    if (round > 0 && moved.head<3>().norm() < kSettledMetres && moved.tail<3>().norm() < kSettledRadians)
      break;
  }
}

}  // namespace groundspeed
