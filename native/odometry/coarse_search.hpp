#pragma once

#include "odometry/scan.hpp"

namespace groundspeed {

struct SearchWindow {
  double metres;
  double radians;
};

struct SearchResult {
  Pose older_from_newer;
  bool is_distinct = false;  // No other place comes near it, as one would between parallel walls.
};

// For when there is no good prediction: slides and turns the upright things of one scan over those
// of the other, seen from above, and returns the best overlap. It needs no flat surfaces, tries the
// whole window around `guess`, and is good to about a decimetre.
SearchResult SearchFromAbove(const RangeImage& older, const RangeImage& newer, const Eigen::Vector3d& down,
                             const Pose& guess, const SearchWindow& window);

}  // namespace groundspeed
