#pragma once

#include <cstdint>
#include <optional>

#include "odometry/registration.hpp"

namespace groundspeed {

// Judges the patches' registration against the local map's, and learns when that slow check can be left out.
class CrossCheck {
 public:
  enum class Winner : std::uint8_t { kPatches, kMap, kNeither };

  // Many patches with a precise answer are believed at once. Others are once the map has borne out about as
  // few several times running.
  bool IsConclusive(const Registration& by_patches, double seconds) const;

  Winner Decide(const std::optional<Registration>& by_patches, const Registration& by_map, double seconds);

 private:
  int agreements_ = 0;
  int checked_support_ = 0;
};

// If both found the same minimum: their x, y and yaw, weighed by covariance, with the height and tilt of the
// patches.
std::optional<Vector6> FuseInPlane(const Registration& by_patches, const Registration& by_map,
                                   const Eigen::Vector3d& down, double seconds);

}  // namespace groundspeed
