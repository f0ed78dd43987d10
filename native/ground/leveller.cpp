#include "ground/leveller.hpp"

#include <array>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

// Under half a kerb at first, and wider if the ground is too curved for that.
constexpr std::array kBands{0.05F, 0.15F, 0.4F};
constexpr int kRounds = 100;
// Only the ground close by is the one that the vehicle stands on.
constexpr double kNearShare = 0.5;
// Nearer points may be the vehicle's own roof.
constexpr float kMinRange = 2;
// Long enough to pass the foot of a ramp.
constexpr std::size_t kRememberedScans = 51;

}  // namespace

Leveller::Leveller(const Floor& configured, bool is_up_given)
    : configured_(configured), is_up_given_(is_up_given) {}

Level Leveller::Update(const PointView& points, float min_range) {
  finder_.Sample(points, estimate_.value_or(configured_).up, std::max(min_range, kMinRange), kNearShare);
  Level level;
  for (const float band : kBands) {
    level.measured = finder_.Find(estimate_, kRounds, band);
    if (!level.measured) continue;
    recent_.push_back({*level.measured, Contradicts(*level.measured)});
    if (recent_.size() > kRememberedScans) recent_.pop_front();
    estimate_ = MedianFloor();
    break;
  }
  const auto contradictions = std::ranges::count(recent_, true, &Sighting::contradicts_config);
  level.config_disagrees = 2 * contradictions > std::ssize(recent_);
  level.is_height_estimated = level.config_disagrees || configured_.height <= 0;
  if (estimate_) {
    level.floor = level.config_disagrees ? *estimate_ : Completed(*estimate_);
  } else if (configured_.height > 0) {
    level.floor = configured_;
  }
  return level;
}

// On uneven ground the two may well differ. The config is wrong only if the ground is flat, and its own
// plane is hardly there.
bool Leveller::Contradicts(const Floor& measured) const {
  constexpr double kMaxHeightError = 0.15;
  constexpr double kMaxTiltError = Radians(2.5);
  constexpr float kKerb = 0.15F;
  const Floor claimed = Completed(measured);
  const bool is_close = std::abs(claimed.height - measured.height) < kMaxHeightError &&
                        claimed.up.dot(measured.up) > std::cos(kMaxTiltError);
  const int support = finder_.Support(measured, kKerb);
  return !is_close && support > 0.55 * finder_.SampleCount() &&
         2.5 * finder_.Support(claimed, kKerb) < support;
}

Floor Leveller::MedianFloor() {
  const auto median_of = [this](const auto& field) {
    values_.clear();
    for (const Sighting& sighting : recent_) values_.push_back(field(sighting.floor));
    return Median(values_);
  };
  Eigen::Vector3d up;
  for (int axis = 0; axis < 3; ++axis)
    up[axis] = median_of([&](const Floor& floor) { return floor.up[axis]; });
  return {up.normalized(), median_of([](const Floor& floor) { return floor.height; })};
}

// The config's floor, with the estimate for what it leaves out.
Floor Leveller::Completed(const Floor& estimate) const {
  return {is_up_given_ ? configured_.up : estimate.up,
          configured_.height > 0 ? configured_.height : estimate.height};
}

}  // namespace groundspeed
