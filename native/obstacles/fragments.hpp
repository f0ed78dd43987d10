#pragma once

#include <span>
#include <vector>

#include "obstacles/obstacle.hpp"

namespace groundspeed {

// A cluster's box in the levelled frame, with the sensor at the origin.
struct ClusterBox {
  Obstacle box;
  float bottom;  // Above the ground. 0 if it stands on it.
  float top;
  float ground_z = 0;
  std::size_t points = 0;
};

// Undoes over-segmentation: glass and grazing beams split a car into its seats, roof and far side. Returns
// each box's parent, which is itself unless it is such a fragment.
std::vector<int> FindParents(std::span<const ClusterBox> boxes);

}  // namespace groundspeed
