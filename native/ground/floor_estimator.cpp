#include "ground/floor_estimator.hpp"

#include <array>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

// RANSAC's inlier thresholds: under half a kerb first, then wider if the ground is too curved for that.
constexpr std::array kInlierThresholds{0.05F, 0.15F, 0.4F};
constexpr int kRansacIterations = 100;
// Only the ground close by is the one that the vehicle stands on.
constexpr double kNearFraction = 0.5;
// Nearer points may be the vehicle's own roof.
constexpr float kMinRange = 2;
// The median filter's window is long enough to pass the foot of a ramp.
constexpr std::size_t kMedianWindow = 51;

}  // namespace

FloorEstimator::FloorEstimator(const Floor& configured, bool is_up_given)
    : configured_(configured), is_up_given_(is_up_given) {}

FloorEstimate FloorEstimator::Update(const PointView& points, float min_range) {
  ransac_.Downsample(points, estimate_.value_or(configured_).up, std::max(min_range, kMinRange),
                     kNearFraction);
  FloorEstimate level;
  for (const float threshold : kInlierThresholds) {
    level.measured = ransac_.Find(estimate_, kRansacIterations, threshold);
    if (!level.measured) continue;
    recent_.push_back({*level.measured, Contradicts(*level.measured)});
    if (recent_.size() > kMedianWindow) recent_.pop_front();
    estimate_ = MedianFloor();
    break;
  }
  const auto contradictions = std::ranges::count(recent_, true, &Measurement::contradicts_config);
  level.config_disagrees = 2 * contradictions > std::ssize(recent_);
  level.is_height_estimated = level.config_disagrees || configured_.height <= 0;
  if (estimate_) {
    level.floor = level.config_disagrees ? *estimate_ : WithConfigured(*estimate_);
  } else if (configured_.height > 0) {
    level.floor = configured_;
  }
  return level;
}

// On uneven ground the measured and configured planes may well differ. The config is wrong only if the ground
// is flat and the configured plane has few inliers.
bool FloorEstimator::Contradicts(const Floor& measured) const {
  constexpr double kMaxHeightError = 0.15;
  constexpr double kMaxTiltError = Radians(2.5);
  constexpr float kKerb = 0.15F;
  const Floor claimed = WithConfigured(measured);
  const bool is_close = std::abs(claimed.height - measured.height) < kMaxHeightError &&
                        claimed.up.dot(measured.up) > std::cos(kMaxTiltError);
  const int score = ransac_.Score(measured, kKerb);
  return !is_close && score > 0.55 * ransac_.SampleCount() && 2.5 * ransac_.Score(claimed, kKerb) < score;
}

Floor FloorEstimator::MedianFloor() {
  const auto median_of = [this](const auto& field) {
    values_.clear();
    for (const Measurement& measurement : recent_) values_.push_back(field(measurement.floor));
    return Median(values_);
  };
  Eigen::Vector3d up;
  for (int axis = 0; axis < 3; ++axis)
    up[axis] = median_of([&](const Floor& floor) { return floor.up[axis]; });
  return {up.normalized(), median_of([](const Floor& floor) { return floor.height; })};
}

// The config's floor, with the estimate for what it leaves out.
Floor FloorEstimator::WithConfigured(const Floor& estimate) const {
  return {is_up_given_ ? configured_.up : estimate.up,
          configured_.height > 0 ? configured_.height : estimate.height};
}

}  // namespace groundspeed
