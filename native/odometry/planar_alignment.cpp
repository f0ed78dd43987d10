#include "odometry/planar_alignment.hpp"

#include "geometry/statistics.hpp"
#include "odometry/solver.hpp"

namespace groundspeed {
namespace {

float Residual(const Match& match) { return match.distance / (0.5F + match.thickness); }

}  // namespace

PlanarAligner::PlanarAligner(const OdometryOptions& options)
    : options_(options), huber_delta_(static_cast<float>(options.huber_loss)) {}

Pose PlanarAligner::Align(const Scan& older, const Scan& newer, const Eigen::Vector3d& down,
                          const Pose& guess, double gate) {
  const TangentBasis basis = PlanarBasis(down);
  Pose older_from_newer = guess;
  for (int round = 0; round < options_.iterations; ++round) {
    MatchWalls(older, newer, older_from_newer);
    WeighByHuber(gate);
    const Pose correction = SolveCorrection(matches_, basis);
    older_from_newer = older_from_newer * correction;
    ApplyCorrection(correction, matches_);
    RescaleHuber();
    if (HasConverged(correction, newer)) break;
  }
  return older_from_newer.translation().norm() <= options_.trans_bound ? older_from_newer : guess;
}

void PlanarAligner::MatchWalls(const Scan& older, const Scan& newer, const Pose& older_from_newer) {
  matches_.clear();
  MatchOldPatches(older.walls, older, newer, older_from_newer, matches_);
  if (options_.flag_solve_backforth) MatchNewPatches(newer.walls, older, newer, older_from_newer, matches_);
}

void PlanarAligner::WeighByHuber(double gate) {
  constexpr float kGatePerMetre = 0.02F;
  for (Match& match : matches_) {
    const bool is_near = std::abs(match.distance) < gate + kGatePerMetre * match.point.norm();
    const float huber = huber_delta_ / std::max(std::abs(Residual(match)), huber_delta_);
    match.weight = is_near ? huber / Square(0.5F + match.thickness) : 0;
  }
}

void PlanarAligner::RescaleHuber() {
  constexpr float kMinDelta = 1e-3F;
  residuals_.clear();
  for (const Match& match : matches_) {
    if (match.weight > 0) residuals_.push_back(Residual(match));
  }
  if (residuals_.empty()) return;
  const float median = std::abs(Median(residuals_));
  for (float& residual : residuals_) residual = std::abs(std::abs(residual) - median);
  huber_delta_ = std::max(Median(residuals_), kMinDelta);
}

bool PlanarAligner::HasConverged(const Pose& correction, const Scan& newer) const {
  if (correction.translation().norm() < options_.trans_threshold &&
      Eigen::AngleAxisd(correction.linear()).angle() < Radians(options_.rot_threshold)) {
    return true;
  }
  const Eigen::Isometry3f moved = correction.cast<float>();
  double radians = 0;
  for (const Match& match : matches_) {
    radians += (moved * match.point).cross(match.point).norm() / match.point.squaredNorm();
  }
  return radians * newer.image.Layout().columns / Radians(360) < options_.pix_threshold;
}

}  // namespace groundspeed
