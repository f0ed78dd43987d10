#pragma once

#include <Eigen/Core>
#include <cstdint>

#include "geometry/point_view.hpp"

namespace groundspeed {

// SemanticKITTI's ids for "unlabelled", "other ground" and "other object".
inline constexpr std::uint8_t kLabelUnknown = 0;
inline constexpr std::uint8_t kLabelGround = 49;
inline constexpr std::uint8_t kLabelNotGround = 99;

// What later stages take over from the ground stage, so that they need not work it out again.
struct GroundedScan {
  const std::uint8_t* labels = nullptr;
  const float* clearances = nullptr;  // Of each point above the ground.
  Eigen::Matrix3d level_from_sensor = Eigen::Matrix3d::Identity();
};

}  // namespace groundspeed
