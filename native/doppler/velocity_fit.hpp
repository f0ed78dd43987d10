#pragma once

#include <cstdint>
#include <vector>

#include "doppler/consensus.hpp"
#include "doppler/rays.hpp"

namespace groundspeed {

// Weighted least squares on the inliers, which are chosen afresh until the velocity settles.
class VelocityFit {
 public:
  explicit VelocityFit(const DopplerOptions& options);

  Tolerance ConsensusTolerance() const;

  VelocityBelief Refit(const Rays& rays, const VelocityBelief& predicted, const Eigen::Vector3d& start);

  // The rays that the last fit used.
  const std::vector<std::uint32_t>& Inliers() const { return inliers_; }
  // Those, and the rays that only percent or mad trimmed.
  const std::vector<std::uint32_t>& Agreeing() const { return agreeing_; }
  // How many would agree by chance, going by the rays just outside the tolerance.
  double AgreeingByChance() const { return near_misses_ / 2.0; }

 private:
  enum class Mode : std::uint8_t { kRansac, kPercent, kMad, kFixed };

  Tolerance InlierTolerance(const Rays& rays, const Eigen::Vector3d& velocity);

  Mode mode_;
  float threshold_;
  std::vector<std::uint32_t> inliers_;
  std::vector<std::uint32_t> agreeing_;
  int near_misses_ = 0;
  std::vector<float> residuals_;
};

}  // namespace groundspeed
