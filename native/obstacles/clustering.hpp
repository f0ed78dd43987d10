#pragma once

#include "geometry/disjoint_sets.hpp"
#include "obstacles/voxel_grid.hpp"

namespace groundspeed {

// Euclidean clustering of voxels. Two are linked if their middles are within the tolerance of the nearer
// one. Heights count half, since beams lie farther apart than the points along one.
class VoxelClusters {
 public:
  // Voxels of one column that are linked to each other.
  struct Stack {
    std::uint64_t layers;
    int column;
    int points = 0;
    float top = 0;                                  // Above the ground.
    std::uint64_t best_sample = ~std::uint64_t{0};  // How poor a sample it is, then its index in the scan.

    std::uint32_t Sample() const { return static_cast<std::uint32_t>(best_sample); }
  };

  explicit VoxelClusters(const ObstacleOptions& options);

  // Returns how many there are.
  int Find(const VoxelGrid& grid);

  int ClusterOf(const VoxelPoint& point) const { return cluster_of_stack[StackOf(point)]; }

  std::vector<Stack> stacks;
  std::vector<int> cluster_of_stack;

 private:
  int StackOf(const VoxelPoint& point) const {
    int stack = first_stacks_[point.column];
    while (((stacks[stack].layers >> point.layer) & 1U) == 0) ++stack;
    return stack;
  }

  void SplitIntoStacks(const VoxelGrid& grid);
  void CountPoints(const VoxelGrid& grid);
  void LinkNeighbours(const VoxelGrid& grid, int stack);

  ObstacleOptions options_;
  // Per column.
  std::vector<int> first_stacks_;
  std::vector<float> squared_tolerances_;  // In voxels.
  DisjointSets sets_;
};

}  // namespace groundspeed
