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

// Keeps in the list only the spots whose points lie in space that was seen free.
using MotionFilter = std::function<void(std::vector<Spot>&)>;

// Cuts a long or bent cluster into pieces whose convex hulls cover little free space. It sets apart what
// stands close in front of a wall, and a person whom `keep_moving` gives away. It reorders `spots`, and
// appends to `pieces`.
void SplitCluster(std::span<Spot> spots, float voxel_size, const MotionFilter& keep_moving,
                  std::vector<Piece>& pieces);

}  // namespace groundspeed
