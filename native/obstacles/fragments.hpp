#pragma once

#include <span>
#include <vector>

#include "obstacles/obstacle.hpp"

namespace groundspeed {

// A cluster's box in the levelled frame, with the sensor at the origin.
struct Piece {
  Obstacle box;
  float bottom;  // Above the ground. 0 if it stands on it.
  float top;
};

// Glass and glancing beams cut a car into pieces: its seats, its roof, its far side. Returns for each
// piece the one that it belongs to, which is itself unless it is such a fragment.
std::vector<int> FindHosts(std::span<const Piece> pieces);

}  // namespace groundspeed
