#pragma once

#include "obstacles/box_fit.hpp"
#include "obstacles/clustering.hpp"
#include "obstacles/fragments.hpp"
#include "obstacles/free_space_check.hpp"
#include "obstacles/obstacle_points.hpp"
#include "obstacles/own_body.hpp"
#include "obstacles/splitting.hpp"
#include "odometry/scan.hpp"

namespace groundspeed {

class ObstacleDetector {
 public:
  ObstacleDetector(const ObstacleOptions& options, const Pose& vehicle_from_sensor);

  // Writes each point's obstacle, counted from 1, or else 0. The heights of the vehicle's own body become
  // NaN.
  std::vector<Obstacle> Detect(const PointView& points, const SegmentedScan& ground, const ScanPair& scans,
                               std::uint16_t* obstacle_numbers);

 private:
  static constexpr int kOwnBody = -1;

  void GroupStacks(int cluster_count, const Eigen::Matrix3f& level_from_sensor);
  void DropOwnBody(const Scan* scan);
  Eigen::AlignedBox3f BoundsOf(const Spot& spot) const;
  void SplitClusters(const PointView& points);
  void KeepMoving(const PointView& points, std::vector<Spot>& spots) const;
  void FitBoxes();
  void MergeFragments();
  void AppendFootprint(const Piece& piece, std::vector<Point2>& footprint) const;
  void MarkPoints(std::span<std::uint16_t> obstacle_numbers, float* heights);
  Obstacle ToObstacle(std::size_t index, const PointView& points, const SegmentedScan& ground,
                      const Scan* scan) const;

  ObstacleOptions options_;
  Pose vehicle_from_sensor_;
  VoxelGrid voxels_;
  VoxelClusters clustering_;
  std::optional<OwnBody> own_body_;           // None if the options give the body.
  std::optional<FreeSpaceCheck> free_space_;  // Good only within Detect.
  std::vector<Spot> spots_;                   // Cluster by cluster.
  std::vector<std::span<Spot>> clusters_;
  std::vector<float> ground_of_stack_;  // Its height in the levelled frame.
  std::vector<int> number_of_stack_;
  std::vector<Point2> footprint_;
  // One each per piece that is large enough.
  std::vector<Piece> pieces_;
  std::vector<ClusterBox> boxes_;
  ObstaclePoints obstacle_points_;
};

}  // namespace groundspeed
