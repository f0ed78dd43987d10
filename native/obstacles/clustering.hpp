#pragma once

#include "geometry/disjoint_sets.hpp"
#include "obstacles/voxel_grid.hpp"

namespace groundspeed {

// Euclidean clustering of stacks, by connected-component labelling. Two are linked if they come within the
// tolerance of the nearer one. Heights count half, since beams lie farther apart than the points along one.
class VoxelClusters {
 public:
  VoxelClusters();

  // Clusters the grid's stacks, and returns the number of clusters.
  int Find(const VoxelGrid& grid);

  std::vector<int> cluster_of_stack;

 private:
  DisjointSets sets_;  // Of labels.
  std::vector<int> cluster_of_label_;
};

}  // namespace groundspeed
