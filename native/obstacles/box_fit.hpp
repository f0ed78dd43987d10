#pragma once

#include <span>

#include "obstacles/obstacle.hpp"

namespace groundspeed {

using Point2 = std::array<float, 2>;

// Sets the obstacle's x, y, length, width, yaw and outline from its footprint, which must not be empty.
// The sides are laid where they hug most points: the least area would often take a car's diagonal.
void FitBox(std::span<const Point2> footprint, Obstacle& obstacle);

}  // namespace groundspeed
