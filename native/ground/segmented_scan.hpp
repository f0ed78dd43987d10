#pragma once

#include <Eigen/Core>
#include <cstdint>

#include "geometry/point_view.hpp"

namespace groundspeed {

// SemanticKITTI's ids for "unlabelled", "other ground" and "other object".
inline constexpr std::uint8_t kLabelUnknown = 0;
inline constexpr std::uint8_t kLabelGround = 49;
inline constexpr std::uint8_t kLabelNotGround = 99;

// The results of ground segmentation that later stages reuse.
struct SegmentedScan {
  const std::uint8_t* labels = nullptr;
  float* heights_above_ground = nullptr;  // Per point.
  Eigen::Matrix3d level_from_sensor = Eigen::Matrix3d::Identity();
};

}  // namespace groundspeed
