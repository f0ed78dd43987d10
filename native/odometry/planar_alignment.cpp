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
    matches_.ApplyCorrection(correction);
    RescaleHuber();
    if (HasConverged(correction, newer)) break;
  }
  return older_from_newer.translation().norm() <= options_.trans_bound ? older_from_newer : guess;
}

void PlanarAligner::MatchWalls(const Scan& older, const Scan& newer, const Pose& older_from_newer) {
  matches_.Clear();
  MatchOldPatches(older.walls, older, newer, older_from_newer, matches_);
  if (options_.flag_solve_backforth) MatchNewPatches(newer.walls, older, newer, older_from_newer, matches_);
}

void PlanarAligner::WeighByHuber(double gate) {
  constexpr float kGatePerMetre = 0.02F;
  matches_.Reweigh([gate = static_cast<float>(gate), delta = huber_delta_](const Match& match) {
    const bool is_near =
        std::abs(match.distance) < gate + kGatePerMetre * std::sqrt(match.point.SquaredNorm());
    const float huber = delta / std::max(std::abs(Residual(match)), delta);
    return is_near ? huber / Square(0.5F + match.thickness) : 0;
  });
}

void PlanarAligner::RescaleHuber() {
  constexpr float kMinDelta = 1e-3F;
  residuals_.clear();
  for (const MatchLanes& batch : matches_.batches) {
    for (int lane = 0; lane < kLanes; ++lane) {
      if (batch.weights[lane] > 0) residuals_.push_back(Residual(batch.At(lane)));
    }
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
  const double radians = matches_.Sum([moved = PlainPose(correction)](const Match& match) {
    return std::sqrt((moved * match.point).Cross(match.point).SquaredNorm()) /
           (match.point.SquaredNorm() + 1e-9F);
  });
  return radians * newer.image.Layout().columns / Radians(360) < options_.pix_threshold;
}

}  // namespace groundspeed
