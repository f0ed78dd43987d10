#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "geometry/pose.hpp"
#include "ground/grounded_scan.hpp"
#include "obstacles/options.hpp"

namespace groundspeed {

// The voxels above one square of ground.
struct VoxelColumn {
  std::uint64_t layers = 0;  // Bit n is the nth voxel up from the ground.
  int x = 0;
  int y = 0;
  // Sums over its points, in the levelled frame.
  float points = 0;
  float sum_x = 0;
  float sum_y = 0;
  float sum_ground_z = 0;
};

struct VoxelPoint {
  std::uint32_t index;  // In the scan.
  std::int32_t column;
  std::int32_t layer;
  float clearance;
};

// The voxel filter, over the points that are not ground, lie in the region and are not the vehicle's own.
class VoxelGrid {
 public:
  static constexpr int kMaxReach = 28;
  static constexpr std::size_t kUsualColumns = 20'000;

  VoxelGrid(const ObstacleOptions& options, const Pose& vehicle_from_sensor);

  void Fill(const PointView& cloud, const GroundedScan& scan);

  // Of the square's middle from the sensor, in metres.
  float RangeOf(const VoxelColumn& column) const;

  // Bit n is set if square (x + n, y) has a column, for n up to 2 kMaxReach.
  std::uint64_t ColumnsFrom(int x, int y) const {
    const unsigned square = y * width_ + x;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &occupied_bits_[square / 8], sizeof(bits));
    return bits >> (square % 8);
  }

  int ColumnAt(int x, int y) const { return column_of_square_[y * width_ + x]; }

  std::span<const VoxelPoint> Points() const { return std::span(points_).first(point_count_); }

  std::vector<VoxelColumn> columns;

 private:
  void Clear();
  int Open(int square);

  ObstacleOptions options_;
  Pose vehicle_from_sensor_;
  // Of the region, in the levelled frame. An empty margin of kMaxReach squares lies around it.
  Eigen::Vector2f corner_;
  int width_;
  std::vector<std::int32_t> column_of_square_;
  std::vector<std::uint8_t> occupied_bits_;
  std::vector<VoxelPoint> points_;
  std::size_t point_count_ = 0;
};

}  // namespace groundspeed
