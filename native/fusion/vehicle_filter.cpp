#include "fusion/vehicle_filter.hpp"

#include <algorithm>

#include "geometry/statistics.hpp"

namespace groundspeed {

VehicleFilter::VehicleFilter(const std::vector<Source>& sources, const FusionOptions& options)
    : belief_(sources, options) {}

VehicleFilterResult VehicleFilter::Add(const Measurement& measurement) {
  constexpr double kMaxLateness = 0.5;
  constexpr std::size_t kMaxSteps = 256;
  constexpr double kMaxSpeedSigma = 1.5;

  const bool is_too_late = settled_time_ && measurement.time < *settled_time_;
  if (!is_too_late) {
    auto step = std::ranges::find_if(
        recent_, [&](const Step& kept) { return kept.measurement.time > measurement.time; });
    if (step != recent_.end()) belief_ = step->before;
    for (step = recent_.insert(step, {measurement, belief_}); step != recent_.end(); ++step) {
      step->before = belief_;
      belief_.Absorb(step->measurement);
    }
    while (recent_.size() > kMaxSteps || recent_.front().measurement.time < belief_.Time() - kMaxLateness) {
      settled_time_ = recent_.front().measurement.time;
      recent_.pop_front();
    }
  }
  const Motion motion = belief_.Estimate();
  const bool is_valid = motion.velocity_covariance.topLeftCorner<2, 2>().trace() < Square(kMaxSpeedSigma);
  return {motion, belief_.Time(), is_valid, is_too_late};
}

}  // namespace groundspeed
