#pragma once

#include "obstacles/box_fit.hpp"
#include "obstacles/clustering.hpp"
#include "obstacles/fragments.hpp"
#include "odometry/scan.hpp"

namespace groundspeed {

class ObstacleDetector {
 public:
  ObstacleDetector(const ObstacleOptions& options, const Pose& vehicle_from_sensor);

  // Writes each point's obstacle, counted from 1, or else 0.
  std::vector<Obstacle> Detect(const PointView& points, const GroundedScan& ground, const ScanPair& scans,
                               std::uint16_t* obstacle_numbers);

 private:
  struct Cluster {
    int first_stack = 0;
    int stacks = 0;
    std::uint64_t layers = 0;
    float points = 0;
    float top = 0;
    float ground_sum = 0;
    std::uint16_t number = 0;
  };

  void Gather(int cluster_count);
  void FitPieces();
  void JoinFragments();
  std::span<const Point2> FootprintOf(const Cluster& cluster) const;
  bool Sample(const Cluster& cluster, const PointView& points);
  Obstacle Place(const Piece& piece, const Cluster& cluster, const GroundedScan& ground,
                 const Scan* scan) const;

  ObstacleOptions options_;
  Pose vehicle_from_sensor_;
  VoxelGrid voxels_;
  VoxelClusters clustering_;
  std::vector<Cluster> clusters_;
  // One each per stack, cluster by cluster.
  std::vector<Point2> footprints_;
  std::vector<int> sorted_stacks_;
  // One each per cluster that is large enough.
  std::vector<Piece> pieces_;
  std::vector<Cluster*> piece_clusters_;
  std::vector<TimedPoint> samples_;
};

}  // namespace groundspeed
