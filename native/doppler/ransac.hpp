#pragma once

#include <optional>

#include "doppler/measurements.hpp"

namespace groundspeed {

// The largest residual of an inlier: `sigmas` of its noise and `fixed` m/s, added in quadrature.
struct InlierThreshold {
  float sigmas;
  float fixed;

  float Squared(float variance) const { return sigmas * sigmas * variance + fixed * fixed; }
};

// RANSAC for the ego-velocity, gated by the Mahalanobis distance from the prediction. Returns nothing if no
// hypothesis in the gate has support, or one outside it has far more. Deterministic for a given input.
std::optional<Eigen::Vector3d> RansacVelocity(const DopplerMeasurements& measurements,
                                              const VelocityEstimate& predicted,
                                              const InlierThreshold& threshold);

}  // namespace groundspeed
