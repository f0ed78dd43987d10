#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <functional>
#include <span>
#include <vector>

namespace groundspeed {

// A stack of voxels as seen from above, in the levelled frame.
struct Spot {
  Eigen::Vector2f place;
  float top;
  int stack;
};

// Moves the spots that do not stay to the end, and returns them.
template <typename Test>
std::span<Spot> SetAside(std::span<Spot> spots, Test stays) {
  return {std::partition(spots.begin(), spots.end(), stays), spots.end()};
}

struct Piece {
  std::span<Spot> spots;
  bool is_cut = false;  // It is a stretch of something larger than a vehicle.
};

using SpotTest = std::function<bool(const Spot&)>;

// Cuts a long or bent cluster into pieces whose convex hulls cover little free space. It sets apart what
// stands close in front of a wall, and a person whom `shows_motion` gives away. It reorders `spots`, and
// appends to `pieces`.
void SplitCluster(std::span<Spot> spots, float voxel_size, const SpotTest& shows_motion,
                  std::vector<Piece>& pieces);

}  // namespace groundspeed
