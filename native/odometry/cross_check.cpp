#include "odometry/cross_check.hpp"

#include "geometry/vectorize.hpp"
#include "odometry/solver.hpp"

namespace groundspeed {
namespace {

constexpr int kAgreementsNeeded = 3;
constexpr int kLeastSupport = kFirmSupport / 4;
// A right match leaves out only what moves, is hidden or is rough. A wrong one can still look complete.
constexpr double kSoundPatchShare = 0.45;
constexpr double kSoundSurfelShare = 0.25;
// Two answers within the noise of a step are the same. Two within the basin are of the same minimum.
constexpr double kNoiseMetres = 0.003;
constexpr double kNoiseShareOfTravel = 0.03;
constexpr double kNoiseRadians = Radians(0.2);
constexpr double kBasinMetres = 0.15;
constexpr double kBasinRadians = Radians(1);

double NoiseOf(const Vector6& step) { return kNoiseMetres + kNoiseShareOfTravel * step.head<3>().norm(); }

bool IsPrecise(const Registration& found, double seconds) {
  return found.seen.position_sigma < NoiseOf(found.velocity * seconds);
}

bool IsWithinNoise(const Vector6& difference, const Vector6& step) {
  return difference.head<3>().norm() < NoiseOf(step) && difference.tail<3>().norm() < kNoiseRadians;
}

bool IsWithinBasin(const Vector6& difference) {
  return difference.head<3>().norm() < kBasinMetres && difference.tail<3>().norm() < kBasinRadians;
}

// Judges two complete answers.
bool IsMapBetter(const Registration& by_patches, const Registration& by_map, double seconds) {
  if (IsWithinBasin((by_map.velocity - by_patches.velocity) * seconds)) {
    // At one minimum, a precise answer beats one that is not.
    if (IsPrecise(by_map, seconds) && !IsPrecise(by_patches, seconds)) return true;
  } else if (by_patches.seen.weakest_support < kLeastSupport) {
    // So few patches can all be false.
    return true;
  }
  // Otherwise the one that explains more of the scan wins.
  return by_map.inlier_share > by_patches.inlier_share;
}

}  // namespace

bool CrossCheck::IsConclusive(const Registration& by_patches, double seconds) const {
  if (agreements_ < kAgreementsNeeded && !IsPrecise(by_patches, seconds)) return false;
  const int needed = agreements_ < kAgreementsNeeded
                         ? kFirmSupport
                         : std::clamp(checked_support_ / 2, kLeastSupport, kFirmSupport);
  return by_patches.IsComplete() && by_patches.inlier_share >= kSoundPatchShare &&
         by_patches.seen.weakest_support >= needed && !by_patches.rests_on_foliage;
}

CrossCheck::Winner CrossCheck::Decide(const std::optional<Registration>& by_patches,
                                      const Registration& by_map, double seconds) {
  const bool is_sound = by_patches && by_patches->inlier_share >= kSoundPatchShare;
  if (is_sound && by_map.may_follow_beams) {
    const bool is_measured = by_patches->IsComplete() || by_patches->is_distinct;
    if (!is_measured || !IsWithinBasin((by_map.velocity - by_patches->velocity) * seconds))
      return Winner::kPatches;
  }
  if (by_patches && by_patches->IsComplete()) {
    const Vector6 difference = (by_map.velocity - by_patches->velocity) * seconds;
    const bool is_borne_out = IsWithinNoise(difference, by_map.velocity * seconds);
    agreements_ = is_borne_out ? std::min(agreements_ + 1, kAgreementsNeeded) : 0;
    checked_support_ = by_patches->seen.weakest_support;
    if (by_map.IsComplete() && IsMapBetter(*by_patches, by_map, seconds)) return Winner::kMap;
    if (is_sound || IsWithinBasin(difference)) return Winner::kPatches;
  }
  if (by_map.IsComplete() || by_map.is_tracked) return Winner::kMap;
  if (is_sound) return Winner::kPatches;
  if (by_map.inlier_share >= kSoundSurfelShare) return Winner::kMap;
  return by_patches && !by_patches->IsComplete() ? Winner::kPatches : Winner::kNeither;
}

std::optional<Vector6> FuseInPlane(const Registration& by_patches, const Registration& by_map,
                                   const Eigen::Vector3d& down, double seconds) {
  constexpr double kMaxWeakShareOutOfPlane = 0.4;
  if (!by_map.IsComplete() || by_map.may_follow_beams || by_patches.inlier_share < kSoundPatchShare)
    return std::nullopt;
  const Eigen::Matrix<double, 6, 3> planar = PlanarBasis(down);
  const Matrix6 out_of_plane = Matrix6::Identity() - planar * planar.transpose();
  const Matrix6 weak = ProjectionOnto(by_patches.seen.weak_directions);
  const Vector6 innovation = by_map.velocity - by_patches.velocity;
  const Vector6 seen_by_both = (innovation - weak * innovation) * seconds;
  if ((out_of_plane * weak).norm() > kMaxWeakShareOutOfPlane || !IsWithinBasin(seen_by_both) ||
      !IsWithinNoise(out_of_plane * seen_by_both, by_map.velocity * seconds))
    return std::nullopt;
  const Eigen::Matrix3d prior = planar.transpose() * (by_patches.seen.covariance + weak) * planar;
  const Eigen::Matrix3d gain =
      prior * (prior + planar.transpose() * by_map.seen.covariance * planar).inverse();
  return by_patches.velocity + planar * gain * planar.transpose() * innovation;
}

}  // namespace groundspeed
