#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "geometry/pose.hpp"
#include "ground/segmented_scan.hpp"
#include "obstacles/options.hpp"

namespace groundspeed {

// Voxels above one cell that are linked to each other.
struct Stack {
  Eigen::Vector4f sum = Eigen::Vector4f::Zero();  // Of its points' x, y, z and height above the ground.
  int points = 0;
  float top = 0;             // Above the ground.
  std::uint32_t sample = 0;  // The index in the scan of one of its points, at waist height if there is one.
};

// Each stack as a vertical segment, in voxels. One array to a field, so that tests of several vectorise.
struct StackSegments {
  // The arrays run on for at least so many entries, which mean nothing.
  static constexpr int kPadding = 8;

  std::vector<std::int32_t> cells;
  std::vector<float> x, y, low, high, squared_tolerances;
};

// Consecutive points of the scan that lie in one voxel.
struct PointRun {
  static constexpr int kMaxLength = 8;

  std::uint32_t first;
  std::uint32_t length;
  std::uint32_t stack;
};

// Voxel downsampling of the non-ground points that lie in the region and are not on the vehicle's body.
// Stacks are numbered by rows of cells, so those of neighbouring cells lie side by side.
class VoxelGrid {
 public:
  static constexpr int kMaxRadius = 28;
  static constexpr std::size_t kUsualStacks = 24'000;

  // 32 cells, and how many cells before them are occupied: a bit vector with rank.
  struct CellBlock {
    std::uint32_t is_occupied = 0;
    std::uint32_t occupied_before = 0;
  };

  // The voxels above one occupied cell. Bit n is the nth up from the ground.
  struct Column {
    std::uint64_t layers = 0;
    std::int32_t cell = 0;
    std::int32_t first_stack = 0;
  };

  VoxelGrid(const ObstacleOptions& options, const Pose& vehicle_from_sensor);

  void Fill(const PointView& cloud, const SegmentedScan& scan);

  // A margin of kMaxRadius empty cells lies around the region.
  int Width() const { return width_; }

  // The first stack in this cell or a later one.
  int FirstStackFrom(unsigned cell) const { return columns_[ColumnFrom(blocks_.data(), cell)].first_stack; }

  static unsigned ColumnFrom(const CellBlock* blocks, unsigned cell) {
    const CellBlock block = blocks[cell / 32];
    return block.occupied_before + std::popcount(block.is_occupied & ~(~0U << (cell % 32)));
  }

  // In the order of the scan.
  std::span<const PointRun> Runs() const { return std::span(runs_).first(run_count_); }

  std::vector<Stack> stacks;
  StackSegments segments;
  std::vector<std::uint32_t> body_points;  // Those that the options' body holds.

 private:
  void FindRuns(const PointView& cloud, const SegmentedScan& scan);
  void DropBody(const PointView& slice, std::size_t first, std::uint32_t* voxels);
  void SplitIntoStacks();

  ObstacleOptions options_;
  Pose vehicle_from_sensor_;
  Eigen::AlignedBox3d body_;
  Eigen::Vector2f corner_;  // The region's, in the levelled frame.
  int width_;
  std::vector<CellBlock> blocks_;
  std::vector<Column> columns_;  // With an empty one at the end.
  std::vector<float> column_tolerances_;
  std::vector<PointRun> runs_;
  std::size_t run_count_ = 0;
};

}  // namespace groundspeed
