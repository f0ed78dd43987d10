#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "geometry/pose.hpp"
#include "ground/segmented_scan.hpp"
#include "obstacles/options.hpp"

namespace groundspeed {

// The voxels above one cell of the ground.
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

struct PlacedColumn {
  int column;
  int x;
  int y;
};

struct VoxelPoint {
  std::uint32_t index;  // In the scan.
  std::int32_t column;
  std::int32_t layer;
  float above_ground;
};

// Voxel downsampling of the non-ground points that lie in the region and are not on the vehicle's body.
class VoxelGrid {
 public:
  static constexpr int kMaxRadius = 28;
  static constexpr int kBorderCells = kMaxRadius;
  static constexpr std::size_t kUsualColumns = 20'000;

  VoxelGrid(const ObstacleOptions& options, const Pose& vehicle_from_sensor);

  void Fill(const PointView& cloud, const SegmentedScan& scan);

  // The distance of the column's centre from the sensor, in metres.
  float RangeOf(const VoxelColumn& column) const {
    const Eigen::Vector2f cells(static_cast<float>(column.x - kBorderCells) + 0.5F,
                                static_cast<float>(column.y - kBorderCells) + 0.5F);
    return (corner_ + static_cast<float>(options_.voxel_size) * cells).norm();
  }

  // Bit n is set if cell (x + n, y) has a column, for n up to 2 kMaxRadius.
  std::uint64_t ColumnsFrom(int x, int y) const {
    const unsigned cell = y * width_ + x;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &occupied_bits_[cell / 8], sizeof(bits));
    return bits >> (cell % 8);
  }

  int ColumnAt(int x, int y) const { return column_of_cell_[y * width_ + x]; }

  void ListByRows(std::vector<PlacedColumn>& listed) const;

  std::span<const VoxelPoint> Points() const { return std::span(points_).first(point_count_); }

  std::vector<VoxelColumn> columns;
  std::vector<std::uint32_t> body_points;  // Those that the options' body holds.

 private:
  void Clear();
  int AddColumn(int cell);

  ObstacleOptions options_;
  Pose vehicle_from_sensor_;
  // The region's corner, in the levelled frame. An empty margin of kBorderCells lies around the region.
  Eigen::Vector2f corner_;
  int width_;
  std::vector<std::int32_t> column_of_cell_;
  std::vector<std::uint8_t> occupied_bits_;
  std::vector<VoxelPoint> points_;
  std::size_t point_count_ = 0;
};

}  // namespace groundspeed
