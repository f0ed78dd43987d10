#pragma once

#include "odometry/scan.hpp"

namespace groundspeed {

// How far to look around a guess, and in what steps of heading. The distance is covered in 15 steps.
struct SearchWindow {
  double metres;
  double radians;
  double radians_per_step;
};

struct SearchResult {
  Pose older_from_newer;
  bool is_distinct = false;  // No other place comes near it, as one would between parallel walls.
};

// Slides and turns the upright things of one scan over those of the other, seen from above, and
// returns the best overlap. It tries the whole window, and needs no flat surfaces: trees will do.
SearchResult CorrelativeScanMatch(const Scan& older, const Scan& newer, const Eigen::Vector3d& down,
                                  const Pose& guess, const SearchWindow& window);

}  // namespace groundspeed
