#pragma once

#include "obstacles/box_fit.hpp"
#include "obstacles/clustering.hpp"
#include "obstacles/fragments.hpp"
#include "obstacles/free_space_check.hpp"
#include "obstacles/own_body.hpp"
#include "obstacles/splitting.hpp"
#include "odometry/scan.hpp"

namespace groundspeed {

// What the detector writes for each point of a scan.
struct PointMarks {
  std::uint16_t* obstacle_numbers;  // Counted from 1, or else 0.
  float* heights;  // Above the ground. NaN if unknown, or on the vehicle's own body. May be null.
};

class ObstacleDetector {
 public:
  ObstacleDetector(const ObstacleOptions& options, const Pose& vehicle_from_sensor);

  std::vector<Obstacle> Detect(const PointView& points, const SegmentedScan& ground, const ScanPair& scans,
                               const PointMarks& marks);

 private:
  static constexpr int kOwnBody = -1;

  struct Sample {
    std::uint32_t index;  // In the scan.
    float above_ground;
  };

  // Takes an obstacle's samples as its points come by.
  struct Sampler {
    int seen = 0;
    int next = 0;
    int taken = 0;
    std::array<Sample, Obstacle::kSamples> points;
  };

  void GroupStacks(int cluster_count);
  void DropOwnBody(const Scan* scan);
  Eigen::AlignedBox3f BoundsOf(const Spot& spot) const;
  void SplitClusters(const PointView& points);
  void FitBoxes();
  void MergeFragments();
  void AppendFootprint(const Piece& piece, std::vector<Point2>& footprint) const;
  void MarkPoints(const PointView& points, const SegmentedScan& ground, const PointMarks& marks);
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
  std::vector<int> number_of_stack_;
  std::vector<Point2> footprint_;
  // One each per piece that is large enough.
  std::vector<Piece> pieces_;
  std::vector<ClusterBox> boxes_;
  std::vector<Sampler> samplers_;
};

}  // namespace groundspeed
