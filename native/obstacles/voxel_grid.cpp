#include "obstacles/voxel_grid.hpp"

#include <cstring>
#include <stdexcept>

#include "geometry/plain_vectors.hpp"
#include "geometry/selection.hpp"
#include "geometry/statistics.hpp"
#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

constexpr double kMaxCells = 16e6;
constexpr unsigned kLayers = 64;
// The lowest tolerance, in voxels: those that touch diagonally are always linked, however large they are.
constexpr float kMinTolerance = 1.51F;

using CellBlock = VoxelGrid::CellBlock;
using VoxelColumn = VoxelGrid::Column;

// A voxel's number is its cell times kLayers, plus its layer. No point lies in the margin, where this one is.
constexpr std::uint32_t kNoVoxel = 0;

struct RunFlags {
  std::array<std::uint8_t, kPointBatch> starts_run;
  std::array<std::uint8_t, kPointBatch + PointRun::kMaxLength> ends_run;

  std::uint32_t LengthFrom(std::size_t start) const {
    std::uint64_t ends = 0;
    std::memcpy(&ends, &ends_run[start], sizeof(ends));
    return std::countr_zero(ends) / 8 + 1;
  }
};

struct Crop {
  float corner_x, corner_y, length, breadth, max_height, voxels_per_metre;
  int grid_width;
};

GROUNDSPEED_VECTORIZED_WIDE
void LocateVoxels(const PointView points, const float* __restrict heights_above_ground,
                  const std::uint8_t* __restrict labels, const PlainRotation rotation, const Crop crop,
                  std::uint32_t* __restrict voxels) {
  std::array<std::int32_t, kPointBatch> wide_labels;
  std::copy_n(labels, points.size, wide_labels.begin());
  for (std::size_t i = 0; i < points.size; ++i) {
    const float x = rotation.X(points.x[i], points.y[i], points.z[i]) - crop.corner_x;
    const float y = rotation.Y(points.x[i], points.y[i], points.z[i]) - crop.corner_y;
    const float height = heights_above_ground[i];
    // False for NaN, which must not reach the casts.
    const bool inside = (x >= 0) & (x < crop.length) & (y >= 0) & (y < crop.breadth) &
                        (height < crop.max_height) & (wide_labels[i] == kLabelNotGround);
    const auto in_voxels = [&](float metres) {
      return static_cast<int>(inside ? metres * crop.voxels_per_metre : 0);
    };
    const int cell =
        (in_voxels(y) + VoxelGrid::kMaxRadius) * crop.grid_width + in_voxels(x) + VoxelGrid::kMaxRadius;
    const int layer = std::min<int>(in_voxels(std::max(height, 0.F)), kLayers - 1);
    voxels[i] = inside ? cell * kLayers + layer : kNoVoxel;
  }
}

// Reads one voxel before the batch, and one after it.
GROUNDSPEED_VECTORIZED_WIDE
void FlagRuns(const std::uint32_t* __restrict voxels, RunFlags& __restrict flags) {
  for (int i = 0; i < static_cast<int>(kPointBatch); ++i) {
    const int place = i % PointRun::kMaxLength;
    flags.starts_run[i] = (voxels[i] != kNoVoxel) & ((voxels[i] != voxels[i - 1]) | (place == 0));
    flags.ends_run[i] = (voxels[i] != voxels[i + 1]) | (place == PointRun::kMaxLength - 1);
  }
}

// Returns the number of occupied cells.
GROUNDSPEED_VECTORIZED
std::size_t RankCells(std::span<CellBlock> blocks) {
  std::uint32_t count = 0;
  for (CellBlock& block : blocks) {
    block.occupied_before = count;
    count += std::popcount(block.is_occupied);
  }
  return count;
}

// Each run's voxel goes into its column, and from then on counts by columns instead of cells.
GROUNDSPEED_VECTORIZED
void FillColumns(std::span<PointRun> runs, const CellBlock* blocks, VoxelColumn* columns) {
  for (PointRun& run : runs) {
    const unsigned cell = run.stack / kLayers;
    const unsigned layer = run.stack % kLayers;
    const unsigned column = VoxelGrid::ColumnFrom(blocks, cell);
    columns[column].layers |= std::uint64_t{1} << layer;
    columns[column].cell = static_cast<std::int32_t>(cell);
    run.stack = column * kLayers + layer;
  }
}

// By now each column's bits are the lowest layers of its stacks. A run is short and about straight, so its
// ends stand for all of it.
GROUNDSPEED_VECTORIZED
void FillStacks(std::span<PointRun> runs, const VoxelColumn* columns, const PointView cloud,
                const float* heights_above_ground, Stack* stacks) {
  for (PointRun& run : runs) {
    const VoxelColumn& column = columns[run.stack / kLayers];
    run.stack = column.first_stack + std::popcount(column.layers << (~run.stack % kLayers)) - 1;
    Stack& stack = stacks[run.stack];
    const auto point_at = [&](std::uint32_t i) {
      return Eigen::Vector4f(cloud.x[i], cloud.y[i], cloud.z[i], heights_above_ground[i]);
    };
    const Eigen::Vector4f first = point_at(run.first);
    const Eigen::Vector4f last = point_at(run.first + run.length - 1);
    stack.sum += static_cast<float>(run.length) / 2 * (first + last);
    const bool is_at_waist = std::abs(last.w() - 1) < 0.3F;
    stack.sample = Blend((stack.points == 0) | is_at_waist, run.first + run.length / 2, stack.sample);
    stack.points += static_cast<int>(run.length);
    stack.top = std::max(stack.top, std::max(first.w(), last.w()));
  }
}

// Sets the `radius` bits above each set one too. By 1, 2 and 4 at the most needs no branch for usual radii.
std::uint64_t DilateUpwards(std::uint64_t layers, int radius) {
  for (const int most : {1, 2, 4}) {
    const int step = std::min(radius, most);
    layers |= layers << step;
    radius -= step;
  }
  for (; radius > 0; --radius) layers |= layers << 1U;
  return layers;
}

// The tolerance over the grid, in voxels.
struct ToleranceField {
  float first_x, first_y;  // The centre of cell 0, from the sensor.
  float at_sensor, growth;
  int grid_width;

  int RowOf(int cell) const { return static_cast<int>((cell + 0.5) * (1.0 / grid_width)); }
  float At(int cell) const {
    const float x = first_x + static_cast<float>(cell - RowOf(cell) * grid_width);
    const float y = first_y + static_cast<float>(RowOf(cell));
    return std::min<float>(std::max(at_sensor + growth * std::sqrt(x * x + y * y), kMinTolerance),
                           VoxelGrid::kMaxRadius);
  }
};

GROUNDSPEED_VECTORIZED
void MeasureTolerances(std::span<const VoxelColumn> columns, const ToleranceField field,
                       float* __restrict tolerances) {
  for (std::size_t i = 0; i < columns.size(); ++i) tolerances[i] = field.At(columns[i].cell);
}

// Cuts each column at its gaps, and leaves it the lowest layer of each stack. Returns the number of stacks.
GROUNDSPEED_VECTORIZED
int CutColumns(std::span<VoxelColumn> columns, const float* tolerances, std::int32_t* __restrict cells,
               float* __restrict low, float* __restrict high) {
  int count = 0;
  for (VoxelColumn& column : columns) {
    // Heights count half.
    const int radius = static_cast<int>(2 * *tolerances++);
    const std::uint64_t layers = column.layers;
    std::uint64_t bottoms = layers & ~(DilateUpwards(layers, radius - 1) << 1U);
    column.layers = bottoms;
    column.first_stack = count;
    do {
      cells[count] = column.cell;
      low[count] = static_cast<float>(std::countr_zero(bottoms));
      bottoms &= bottoms - 1;
      high[count++] = static_cast<float>(63 - std::countl_zero(layers & ((bottoms & -bottoms) - 1)));
    } while (bottoms != 0);
  }
  return count;
}

GROUNDSPEED_VECTORIZED
void PlaceSegments(const std::int32_t* __restrict cells, int count, const ToleranceField field,
                   float* __restrict x, float* __restrict y, float* __restrict squared_tolerances) {
  for (int i = 0; i < count; ++i) {
    x[i] = static_cast<float>(cells[i] - field.RowOf(cells[i]) * field.grid_width);
    y[i] = static_cast<float>(field.RowOf(cells[i]));
    squared_tolerances[i] = Square(field.At(cells[i]));
  }
}

int CellsAcross(double from, double to, const ObstacleOptions& options) {
  const double cells = std::ceil((to - from) / options.voxel_size) + 2 * VoxelGrid::kMaxRadius + 1;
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
      body_(Eigen::Vector3d(options.body[0], options.body[2], options.body[4]),
            Eigen::Vector3d(options.body[1], options.body[3], options.body[5])),
      corner_((Eigen::Vector2d(options.region[0], options.region[2]) -
               vehicle_from_sensor.translation().head<2>())
                  .cast<float>()),
      width_(CellsAcross(options.region[0], options.region[1], options)),
      blocks_(width_ * CellsAcross(options.region[2], options.region[3], options) / 32 + 1) {
  if (body_.isEmpty())
    throw std::invalid_argument("expected obstacles.body to be xMin, xMax, yMin, yMax, zMin, zMax");
  if (options.min_height >= options.max_height)
    throw std::invalid_argument("expected obstacles.minHeight below obstacles.maxHeight");
  if (options.max_height > kLayers * options.voxel_size)
    throw std::invalid_argument("expected obstacles.maxHeight to be at most 64 times obstacles.voxelSize");
  WarmUp(kUsualPoints / 2, runs_);
  auto& [cells, x, y, low, high, squared_tolerances] = segments;
  WarmUp(kUsualStacks, columns_, stacks, cells, x, y, low, high, squared_tolerances);
}

// Until the last step a run's `stack` holds its voxel.
void VoxelGrid::Fill(const PointView& cloud, const SegmentedScan& scan) {
  FindRuns(cloud, scan);
  const std::span<PointRun> runs = std::span(runs_).first(run_count_);
  columns_.assign(RankCells(blocks_) + 1, {});
  FillColumns(runs, blocks_.data(), columns_.data());
  SplitIntoStacks();
  FillStacks(runs, columns_.data(), cloud, scan.heights_above_ground, stacks.data());
}

void VoxelGrid::FindRuns(const PointView& cloud, const SegmentedScan& scan) {
  const auto& region = options_.region;
  const Crop crop{corner_.x(),
                  corner_.y(),
                  static_cast<float>(region[1] - region[0]),
                  static_cast<float>(region[3] - region[2]),
                  static_cast<float>(options_.max_height),
                  static_cast<float>(1 / options_.voxel_size),
                  width_};
  const PlainRotation rotation(scan.level_from_sensor);

  std::ranges::fill(blocks_, CellBlock());
  body_points.clear();
  run_count_ = 0;
  std::array<std::uint32_t, kPointBatch + 2> padded{};
  std::uint32_t* voxels = &padded[1];
  RunFlags flags{};
  Selection starts;
  for (std::size_t first = 0; first < cloud.size; first += kPointBatch) {
    const PointView slice = cloud.Slice(first, kPointBatch);
    if (std::memchr(scan.labels + first, kLabelNotGround, slice.size) == nullptr) continue;
    LocateVoxels(slice, scan.heights_above_ground + first, scan.labels + first, rotation, crop, voxels);
    std::fill(voxels + slice.size, voxels + kPointBatch, kNoVoxel);
    if (body_.volume() > 0) DropBody(slice, first, voxels);
    FlagRuns(voxels, flags);
    runs_.resize(std::max(runs_.size(), run_count_ + kPointBatch));
    PointRun* next = &runs_[run_count_];
    CellBlock* blocks = blocks_.data();
    for (const std::size_t i : starts.Of(flags.starts_run, slice.size)) {
      const unsigned cell = voxels[i] / kLayers;
      *next++ = {static_cast<std::uint32_t>(first + i), flags.LengthFrom(i), voxels[i]};
      blocks[cell / 32].is_occupied |= 1U << (cell % 32);
    }
    run_count_ = next - runs_.data();
  }
}

void VoxelGrid::DropBody(const PointView& slice, std::size_t first, std::uint32_t* voxels) {
  for (std::size_t i = 0; i < slice.size; ++i) {
    if (voxels[i] == kNoVoxel ||
        !body_.contains(vehicle_from_sensor_ * Eigen::Vector3d(slice.x[i], slice.y[i], slice.z[i])))
      continue;
    body_points.push_back(static_cast<std::uint32_t>(first + i));
    voxels[i] = kNoVoxel;
  }
}

void VoxelGrid::SplitIntoStacks() {
  const std::span<Column> occupied = std::span(columns_).first(columns_.size() - 1);
  const Eigen::Vector2f first_centre =
      corner_ / static_cast<float>(options_.voxel_size) + Eigen::Vector2f::Constant(0.5F - kMaxRadius);
  const ToleranceField field{first_centre.x(), first_centre.y(),
                             static_cast<float>(options_.cluster_tolerance / options_.voxel_size),
                             static_cast<float>(options_.tolerance_growth), width_};
  column_tolerances_.resize(occupied.size());
  MeasureTolerances(occupied, field, column_tolerances_.data());
  // No stack is without a run.
  auto& [cells, x, y, low, high, squared_tolerances] = segments;
  const std::size_t room = std::max(cells.size(), run_count_ + StackSegments::kPadding);
  cells.resize(room);
  for (std::vector<float>* field : {&x, &y, &low, &high, &squared_tolerances}) field->resize(room);
  const int count = CutColumns(occupied, column_tolerances_.data(), cells.data(), low.data(), high.data());
  columns_.back().first_stack = count;
  PlaceSegments(cells.data(), count, field, x.data(), y.data(), squared_tolerances.data());
  stacks.assign(count, {});
}

}  // namespace groundspeed
