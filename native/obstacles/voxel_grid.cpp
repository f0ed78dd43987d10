#include "obstacles/voxel_grid.hpp"

#include <cstring>
#include <stdexcept>

#include "geometry/rotation.hpp"
#include "geometry/vectorize.hpp"
#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

constexpr int kNone = -1;
constexpr double kMaxCells = 16e6;

struct VoxelBatch {
  std::array<float, kPointBatch> x, y, z;
  std::array<std::int32_t, kPointBatch> cells;
};

struct Crop {
  float corner_x, corner_y, length, breadth, max_height, voxels_per_metre;
  int grid_width;
};

GROUNDSPEED_VECTORIZED_WIDE
void LocatePoints(const PointView points, const float* __restrict heights_above_ground,
                  const std::uint8_t* __restrict labels, const PlainRotation rotation, const Crop crop,
                  VoxelBatch* __restrict batch) {
  for (std::size_t i = 0; i < points.size; ++i) {
    batch->x[i] = rotation.X(points.x[i], points.y[i], points.z[i]);
    batch->y[i] = rotation.Y(points.x[i], points.y[i], points.z[i]);
    batch->z[i] = rotation.Z(points.x[i], points.y[i], points.z[i]);
    const float x = batch->x[i] - crop.corner_x;
    const float y = batch->y[i] - crop.corner_y;
    // False for NaN, which must not reach the casts.
    const bool inside = (x >= 0) & (x < crop.length) & (y >= 0) & (y < crop.breadth) &
                        (heights_above_ground[i] < crop.max_height) & (labels[i] == kLabelNotGround);
    const int cell = (static_cast<int>(inside ? y * crop.voxels_per_metre : 0) + VoxelGrid::kBorderCells) *
                         crop.grid_width +
                     static_cast<int>(inside ? x * crop.voxels_per_metre : 0) + VoxelGrid::kBorderCells;
    batch->cells[i] = inside ? cell : kNone;
  }
}

int CellsAcross(double from, double to, const ObstacleOptions& options) {
  const double cells = std::ceil((to - from) / options.voxel_size) + 2 * VoxelGrid::kBorderCells + 1;
  if (!(from < to && cells * cells < kMaxCells && options.voxel_size > 0)) {
    throw std::invalid_argument(
        "expected obstacles.region to be xMin, xMax, yMin, yMax, each side under 3,900 times "
        "obstacles.voxelSize");
  }
  return static_cast<int>(cells);
}

}  // namespace

VoxelGrid::VoxelGrid(const ObstacleOptions& options, const Pose& vehicle_from_sensor)
    : options_(options),
      vehicle_from_sensor_(vehicle_from_sensor),
      corner_((Eigen::Vector2d(options.region[0], options.region[2]) -
               vehicle_from_sensor.translation().head<2>())
                  .cast<float>()),
      width_(CellsAcross(options.region[0], options.region[1], options)),
      column_of_cell_(static_cast<std::size_t>(width_) *
                      CellsAcross(options.region[2], options.region[3], options)),
      occupied_bits_(column_of_cell_.size() / 8 + sizeof(std::uint64_t)) {
  const auto& body = options.body;
  if (body[0] > body[1] || body[2] > body[3] || body[4] > body[5])
    throw std::invalid_argument("expected obstacles.body to be xMin, xMax, yMin, yMax, zMin, zMax");
  if (options.min_height >= options.max_height)
    throw std::invalid_argument("expected obstacles.minHeight below obstacles.maxHeight");
  if (options.max_height > 64 * options.voxel_size)
    throw std::invalid_argument("expected obstacles.maxHeight to be at most 64 times obstacles.voxelSize");
  WarmUp(kUsualPoints, points_);
  WarmUp(kUsualColumns, columns);
}

void VoxelGrid::Fill(const PointView& cloud, const SegmentedScan& scan) {
  Clear();
  const auto& region = options_.region;
  const auto voxels_per_metre = static_cast<float>(1 / options_.voxel_size);
  const Crop crop{corner_.x(),
                  corner_.y(),
                  static_cast<float>(region[1] - region[0]),
                  static_cast<float>(region[3] - region[2]),
                  static_cast<float>(options_.max_height),
                  voxels_per_metre,
                  width_};
  const auto& limits = options_.body;
  const Eigen::AlignedBox3d body(Eigen::Vector3d(limits[0], limits[2], limits[4]),
                                 Eigen::Vector3d(limits[1], limits[3], limits[5]));
  const bool has_body = body.volume() > 0;
  const PlainRotation rotation(scan.level_from_sensor);

  points_.resize(std::max(points_.size(), cloud.size));
  VoxelPoint* next_point = points_.data();
  VoxelBatch batch;
  std::array<std::uint32_t, kPointBatch> selected;
  for (std::size_t first = 0; first < cloud.size; first += kPointBatch) {
    const PointView slice = cloud.Slice(first, kPointBatch);
    if (std::memchr(scan.labels + first, kLabelNotGround, slice.size) == nullptr) continue;
    LocatePoints(slice, scan.heights_above_ground + first, scan.labels + first, rotation, crop, &batch);
    std::size_t count = 0;
    for (std::uint32_t i = 0; i < slice.size; ++i) {
      selected[count] = i;
      count += static_cast<std::size_t>(batch.cells[i] != kNone);
    }
    for (const std::uint32_t i : std::span(selected).first(count)) {
      if (has_body &&
          body.contains(vehicle_from_sensor_ * Eigen::Vector3d(slice.x[i], slice.y[i], slice.z[i]))) {
        body_points.push_back(static_cast<std::uint32_t>(first + i));
        continue;
      }
      const unsigned cell = batch.cells[i];
      // The occupancy bits stay in the cache, and the column indices mostly do not.
      const bool is_occupied = ((occupied_bits_[cell / 8] >> (cell % 8)) & 1U) != 0;
      const int column = is_occupied ? column_of_cell_[cell] : AddColumn(batch.cells[i]);
      const float above_ground = scan.heights_above_ground[first + i];
      const int layer = std::clamp(static_cast<int>(above_ground * voxels_per_metre), 0, 63);
      VoxelColumn& voxels = columns[column];
      voxels.layers |= std::uint64_t{1} << layer;
      voxels.points += 1;
      voxels.sum_x += batch.x[i];
      voxels.sum_y += batch.y[i];
      voxels.sum_ground_z += batch.z[i] - above_ground;
      *next_point++ = {static_cast<std::uint32_t>(first + i), column, layer, above_ground};
    }
  }
  point_count_ = next_point - points_.data();
}

void VoxelGrid::ListByRows(std::vector<PlacedColumn>& listed) const {
  listed.resize(columns.size());
  PlacedColumn* next = listed.data();
  for (std::size_t byte = 0; byte + sizeof(std::uint64_t) <= occupied_bits_.size();
       byte += sizeof(std::uint64_t)) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &occupied_bits_[byte], sizeof(bits));
    for (; bits != 0; bits &= bits - 1) {
      const auto cell = static_cast<int>(8 * byte) + std::countr_zero(bits);
      *next++ = {cell, cell % width_, cell / width_};
    }
  }
  // A loop of its own has no branch to mispredict, so its cache misses overlap.
  for (PlacedColumn& placed : listed) placed.column = column_of_cell_[placed.column];
}

void VoxelGrid::Clear() {
  std::ranges::fill(occupied_bits_, 0);
  columns.clear();
  body_points.clear();
}

int VoxelGrid::AddColumn(int cell) {
  occupied_bits_[cell / 8] |= 1U << (cell % 8);
  columns.push_back({.x = cell % width_, .y = cell / width_});
  return column_of_cell_[cell] = static_cast<int>(columns.size()) - 1;
}

}  // namespace groundspeed
