#pragma once

#include <span>
#include <vector>

#include "geometry/pose.hpp"
#include "odometry/matching.hpp"

namespace groundspeed {

// How well a set of weighted matches fixes the scan's pose.
struct Observability {
  std::size_t inliers = 0;
  int weakest_support = 0;                    // Inliers that face the direction of travel that the fewest do.
  std::vector<Vector6> weak_directions = {};  // Unit motions, orthogonal to each other, that nothing resists.
  Matrix6 covariance = Matrix6::Zero();       // Of the other directions.

  // Projects a motion onto the weak directions.
  Matrix6 WeakProjection() const;
};

Observability AssessMatches(std::span<const Match> matches);

}  // namespace groundspeed
