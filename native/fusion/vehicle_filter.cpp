#include "fusion/vehicle_filter.hpp"

#include <algorithm>

#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

StateEstimate EstimateOf(const VehicleEkf& ekf) {
  constexpr double kMaxSpeedSigma = 1.5;
  const Motion motion = ekf.Estimate();
  const bool is_speed_known =
      motion.velocity_covariance.topLeftCorner<3, 3>().trace() < Square(kMaxSpeedSigma);
  return {motion, ekf.Time(), is_speed_known};
}

}  // namespace

VehicleFilter::VehicleFilter(const std::vector<Source>& sources, const FusionOptions& options)
    : ekf_(sources, options) {}

VehicleFilterResult VehicleFilter::Add(const Measurement& measurement) {
  // Keep this equal to MAX_LATENESS_SECONDS in src/pipeline/sensor-timeline.ts.
  constexpr double kHistorySeconds = 0.5;
  constexpr std::size_t kMaxHistory = 256;
  if (measurement.time < settled_time_) return {EstimateOf(ekf_), std::nullopt};

  auto entry = std::ranges::find_if(
      history_, [&](const HistoryEntry& kept) { return kept.measurement.time > measurement.time; });
  if (entry != history_.end()) ekf_ = entry->before;
  entry = history_.insert(entry, {measurement, ekf_});
  ekf_.Update(measurement);
  const StateEstimate at_measurement = EstimateOf(ekf_);
  const bool is_newest = ++entry == history_.end();
  for (; entry != history_.end(); ++entry) {
    entry->before = ekf_;
    ekf_.Update(entry->measurement);
  }

  while (history_.size() > kMaxHistory || history_.front().measurement.time < ekf_.Time() - kHistorySeconds) {
    settled_time_ = history_.front().measurement.time;
    history_.pop_front();
  }
  return {is_newest ? at_measurement : EstimateOf(ekf_), at_measurement};
}

}  // namespace groundspeed
