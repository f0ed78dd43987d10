#pragma once

#include "geometry/disjoint_sets.hpp"
#include "obstacles/voxel_grid.hpp"

namespace groundspeed {

// Euclidean clustering of voxels, by union-find. Two are linked if their centres are within the tolerance of
// the nearer one. Heights count half, since beams lie farther apart than the points along one.
class VoxelClusters {
 public:
  // Voxels of one column that are linked to each other.
  struct Stack {
    std::uint64_t layers;
    int column;
    float squared_tolerance;  // In voxels.
    int points = 0;
    float top = 0;             // Above the ground.
    std::uint32_t sample = 0;  // The index in the scan of one of its points, at waist height if there is one.
  };

  explicit VoxelClusters(const ObstacleOptions& options);

  // Clusters the grid's voxels, and returns the number of clusters.
  int Find(const VoxelGrid& grid);

  std::vector<Stack> stacks;
  std::vector<int> cluster_of_stack;
  std::vector<int> stack_of_point;  // For each of the grid's points.

 private:
  int StackOf(const VoxelPoint& point) const {
    int stack = first_stacks_[point.column];
    while (((stacks[stack].layers >> point.layer) & 1U) == 0) ++stack;
    return stack;
  }

  void SplitIntoStacks(const VoxelGrid& grid);
  void CountPoints(const VoxelGrid& grid);
  void LinkNeighbours(const VoxelGrid& grid, const PlacedColumn& placed);
  void LinkColumns(int column, int neighbour, int squared_distance);

  ObstacleOptions options_;
  // Per column.
  std::vector<PlacedColumn> by_rows_;
  std::vector<float> squared_tolerances_;
  std::vector<int> first_stacks_;
  std::vector<int> set_of_column_;  // Equal only for columns whose stacks are all in one set.
  std::vector<std::pair<int, int>>
      strangers_;  // Neighbours that may be in another set, and their squared distances.
  DisjointSets sets_;
};

}  // namespace groundspeed
