#pragma once

#include <span>

#include "obstacles/obstacle.hpp"

namespace groundspeed {

using Point2 = std::array<float, 2>;

// Fits an oriented bounding box to a footprint, which must not be empty: sets x, y, length, width, yaw and
// outline. This is search-based L-shape fitting with a closeness criterion, since the minimum-area rectangle
// often follows a car's diagonal.
void FitBox(std::span<const Point2> footprint, Obstacle& obstacle);

// Moves each point of the outline outwards.
void GrowOutline(float metres, Obstacle& obstacle);

}  // namespace groundspeed
