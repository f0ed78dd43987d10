#include "obstacles/voxel_grid.hpp"

#include <cstring>
#include <stdexcept>

#include "geometry/rotation.hpp"
#include "geometry/vectorize.hpp"
#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

constexpr int kNone = -1;
constexpr int kMargin = VoxelGrid::kMaxReach;
constexpr double kMaxSquares = 16e6;

struct Batch {
  std::array<float, kPointBatch> x, y, z;
  std::array<std::int32_t, kPointBatch> squares;
};

struct Crop {
  float corner_x, corner_y, length, breadth, max_height, voxels_per_metre;
  int grid_width;
};

GROUNDSPEED_VECTORIZED_WIDE
void LocatePoints(const PointView points, const float* __restrict clearances, const PlainRotation rotation,
                  const Crop crop, Batch* __restrict batch) {
  for (std::size_t i = 0; i < points.size; ++i) {
    batch->x[i] = rotation.X(points.x[i], points.y[i], points.z[i]);
    batch->y[i] = rotation.Y(points.x[i], points.y[i], points.z[i]);
    batch->z[i] = rotation.Z(points.x[i], points.y[i], points.z[i]);
    const float x = batch->x[i] - crop.corner_x;
    const float y = batch->y[i] - crop.corner_y;
    // False for NaN, which must not reach the casts.
    const bool inside =
        (x >= 0) & (x < crop.length) & (y >= 0) & (y < crop.breadth) & (clearances[i] < crop.max_height);
    const int square =
        (static_cast<int>(inside ? y * crop.voxels_per_metre : 0) + kMargin) * crop.grid_width +
        static_cast<int>(inside ? x * crop.voxels_per_metre : 0) + kMargin;
    batch->squares[i] = inside ? square : kNone;
  }
}

int SquaresAcross(double from, double to, const ObstacleOptions& options) {
  const double squares = std::ceil((to - from) / options.voxel_size) + 2 * kMargin + 1;
  if (!(from < to && squares * squares < kMaxSquares && options.voxel_size > 0)) {
    throw std::invalid_argument(
        "expected obstacles.region to be xMin, xMax, yMin, yMax, each side under 3,900 times "
        "obstacles.voxelSize");
  }
  return static_cast<int>(squares);
}

}  // namespace

VoxelGrid::VoxelGrid(const ObstacleOptions& options, const Pose& vehicle_from_sensor)
    : options_(options),
      vehicle_from_sensor_(vehicle_from_sensor),
      corner_((Eigen::Vector2d(options.region[0], options.region[2]) -
               vehicle_from_sensor.translation().head<2>())
                  .cast<float>()),
      width_(SquaresAcross(options.region[0], options.region[1], options)),
      column_of_square_(static_cast<std::size_t>(width_) *
                        SquaresAcross(options.region[2], options.region[3], options)),
      occupied_bits_(column_of_square_.size() / 8 + sizeof(std::uint64_t)) {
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

void VoxelGrid::Fill(const PointView& cloud, const GroundedScan& scan) {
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
  Batch batch;
  std::array<std::uint32_t, kPointBatch> chosen;
  for (std::size_t first = 0; first < cloud.size; first += kPointBatch) {
    const PointView some = cloud.Slice(first, kPointBatch);
    if (std::memchr(scan.labels + first, kLabelNotGround, some.size) == nullptr) continue;
    LocatePoints(some, scan.clearances + first, rotation, crop, &batch);
    std::size_t count = 0;
    for (std::uint32_t i = 0; i < some.size; ++i) {
      chosen[count] = i;
      count += (scan.labels[first + i] == kLabelNotGround) & (batch.squares[i] != kNone);
    }
    for (const std::uint32_t i : std::span(chosen).first(count)) {
      if (has_body && body.contains(vehicle_from_sensor_ * Eigen::Vector3d(some.x[i], some.y[i], some.z[i])))
        continue;
      const unsigned square = batch.squares[i];
      // The bits lie in the cache, and the numbers mostly do not.
      const bool is_open = ((occupied_bits_[square / 8] >> (square % 8)) & 1U) != 0;
      const int column = is_open ? column_of_square_[square] : Open(batch.squares[i]);
      const float clearance = scan.clearances[first + i];
      const int layer = std::clamp(static_cast<int>(clearance * voxels_per_metre), 0, 63);
      VoxelColumn& voxels = columns[column];
      voxels.layers |= std::uint64_t{1} << layer;
      voxels.points += 1;
      voxels.sum_x += batch.x[i];
      voxels.sum_y += batch.y[i];
      voxels.sum_ground_z += batch.z[i] - clearance;
      *next_point++ = {static_cast<std::uint32_t>(first + i), column, layer, clearance};
    }
  }
  point_count_ = next_point - points_.data();
}

float VoxelGrid::RangeOf(const VoxelColumn& column) const {
  const Eigen::Vector2f squares(static_cast<float>(column.x - kMargin) + 0.5F,
                                static_cast<float>(column.y - kMargin) + 0.5F);
  return (corner_ + static_cast<float>(options_.voxel_size) * squares).norm();
}

void VoxelGrid::Clear() {
  std::ranges::fill(occupied_bits_, 0);
  columns.clear();
}

int VoxelGrid::Open(int square) {
  occupied_bits_[square / 8] |= 1U << (square % 8);
  columns.push_back({.x = square % width_, .y = square / width_});
  return column_of_square_[square] = static_cast<int>(columns.size()) - 1;
}

}  // namespace groundspeed
