#include "fusion/vehicle_filter.hpp"

#include <algorithm>

#include "geometry/statistics.hpp"

namespace groundspeed {

VehicleFilter::VehicleFilter(const std::vector<Source>& sources, const FusionOptions& options)
    : belief_(sources, options) {}

VehicleFilterResult VehicleFilter::Add(Measurement measurement) {
  constexpr double kMaxLateness = 0.5;
  constexpr std::size_t kMaxSteps = 256;
  constexpr int kMaxLateInARow = 10;
  constexpr double kMaxSpeedSigma = 1.5;

  // If all that comes is too late, the clock has stepped back. That counts as a long pause.
  if (late_in_a_row_ >= kMaxLateInARow)
    clock_shift_ = belief_.Time() + 2 * kMaxCoastSeconds - measurement.time;
  measurement.time += clock_shift_;
  const bool is_too_late =
      !recent_.empty() && measurement.time < std::max(belief_.Time() - kMaxLateness, settled_time_);
  late_in_a_row_ = is_too_late ? late_in_a_row_ + 1 : 0;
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
  return {motion, belief_.Time() - clock_shift_, is_valid, is_too_late};
}

}  // namespace groundspeed
