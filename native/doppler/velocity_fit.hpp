#pragma once

#include <cstdint>
#include <vector>

#include "doppler/measurements.hpp"
#include "doppler/ransac.hpp"

namespace groundspeed {

// Weighted least squares on the inliers, which are selected again until the velocity converges.
class VelocityFit {
 public:
  explicit VelocityFit(const DopplerOptions& options);

  InlierThreshold ConsensusThreshold() const;

  VelocityEstimate Refit(const DopplerMeasurements& measurements, const VelocityEstimate& predicted,
                         const Eigen::Vector3d& start);

  // The measurements that the last fit used.
  const std::vector<std::uint32_t>& Inliers() const { return inliers_; }
  // The consensus set: the inliers, and the measurements that only the percent or mad mode trimmed.
  const std::vector<std::uint32_t>& ConsensusSet() const { return consensus_set_; }
  // The inliers expected from clutter alone, estimated from the residuals just outside the threshold.
  double ExpectedChanceInliers() const { return near_misses_ / 2.0; }

 private:
  enum class Mode : std::uint8_t { kRansac, kPercent, kMad, kFixed };

  InlierThreshold RefitThreshold(const DopplerMeasurements& measurements, const Eigen::Vector3d& velocity);

  Mode mode_;
  float threshold_;
  std::vector<std::uint32_t> inliers_;
  std::vector<std::uint32_t> consensus_set_;
  int near_misses_ = 0;
  std::vector<float> residuals_;
};

}  // namespace groundspeed
