#pragma once

#include <array>

namespace groundspeed {

// docs/obstacles.md explains each.
struct ObstacleOptions {
  std::array<double, 4> region{-60, 60, -60, 60};
  std::array<double, 6> body{};
  double max_height = 4;
  double voxel_size = 0.25;
  double cluster_tolerance = 0.4;
  double tolerance_growth = 0.008;
  int min_points = 8;
  double min_height = 0.3;

  template <typename Visitor>
  void ForEachField(Visitor&& visit) {
    visit("region", region);
    visit("body", body);
    visit("maxHeight", max_height);
    visit("voxelSize", voxel_size);
    visit("clusterTolerance", cluster_tolerance);
    visit("toleranceGrowth", tolerance_growth);
    visit("minPoints", min_points);
    visit("minHeight", min_height);
  }
};

}  // namespace groundspeed
