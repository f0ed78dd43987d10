#include "occupancy/occupancy_grid.hpp"

#include <cstring>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "geometry/selection.hpp"
#include "geometry/warm_memory.hpp"
#include "ground/segmented_scan.hpp"

namespace groundspeed {
namespace {

// One hit makes a cell occupied. One pass frees it again, and two free a cell that was hit more often.
constexpr int kHitGain = 60;
constexpr int kPassLoss = 30;
constexpr int kOccupied = 50;
constexpr int kCertain = 100;
constexpr std::int32_t kUnknownCell = UINT8_MAX;
constexpr std::int32_t kJustHit = 1 << 24;
// A ray shows a cell to be free only if it passes this low.
constexpr int kLowPass = static_cast<int>(0.6F / kHeightStep);
// In steps. The very beam that hit a thing must clear its cell once it has gone.
constexpr int kHeightMargin = 2;

// In cells, along the grid's axes.
struct ScanOnGrid {
  std::array<float, 6> rotation;  // The first two rows.
  std::array<float, 3> linear, angular;
  float sensor_x, sensor_y, cell_size, sensor_height, min_height, max_height;
  int cells, rings;
};

struct RayBatch {
  std::array<std::int32_t, kPointBatch> bins, cells, height_steps;
  std::array<float, kPointBatch> slopes;
};

inline int BinOf(float x, float y, float range, int rings) {
  const int sector = static_cast<int>(AzimuthInTurns(x, y) * RayFan::kSectors) & (RayFan::kSectors - 1);
  return static_cast<int>(std::min(range, static_cast<float>(rings - 1))) * RayFan::kSectors + sector;
}

inline int HeightInSteps(float metres) {
  return static_cast<int>(std::min(std::max(metres * (1 / kHeightStep), 0.F), float{UINT8_MAX}));
}

// A ray's height is taken to change evenly from the sensor to its end, so the fan follows a slope.
GROUNDSPEED_VECTORIZED_WIDE
void PlaceRays(const PointView points, const float* __restrict times, const float* __restrict heights,
               const ScanOnGrid at, RayBatch* __restrict batch) {
  constexpr float kFar = 1e6F;
  // A ray says nothing of its last cells: it may end on a low thing that was taken for ground.
  constexpr float kShortCells = 2.5F;
  const auto& [r, v, w] = std::tie(at.rotation, at.linear, at.angular);
  const auto side = static_cast<float>(at.cells);
  for (std::size_t i = 0; i < points.size; ++i) {
    const float seconds = PointView::WithinScan(times[i]);
    const float px = points.x[i] + seconds * (v[0] + w[1] * points.z[i] - w[2] * points.y[i]);
    const float py = points.y[i] + seconds * (v[1] + w[2] * points.x[i] - w[0] * points.z[i]);
    const float pz = points.z[i] + seconds * (v[2] + w[0] * points.y[i] - w[1] * points.x[i]);
    const float raw_x = r[0] * px + r[1] * py + r[2] * pz;
    const float raw_y = r[3] * px + r[4] * py + r[5] * pz;
    // False for NaN, which must not reach the casts.
    const bool is_finite = std::abs(raw_x) + std::abs(raw_y) + std::abs(heights[i]) < kFar;
    const float x = is_finite ? raw_x : 0;
    const float y = is_finite ? raw_y : 0;
    const float height = is_finite ? heights[i] : 0;
    const float range = std::sqrt(x * x + y * y);
    const float slope = (height - at.sensor_height) / (range * at.cell_size + 1e-3F);
    batch->slopes[i] = std::min(std::max(slope, -RayFan::kMaxSlope), RayFan::kMaxSlope);
    batch->bins[i] = is_finite ? BinOf(x, y, std::max(range - kShortCells, 0.F), at.rings) : -1;
    const float column = x + at.sensor_x;
    const float row = y + at.sensor_y;
    const bool is_hit = (height > at.min_height) & (height < at.max_height) & (column >= 0) &
                        (column < side) & (row >= 0) & (row < side);
    batch->cells[i] = is_hit ? static_cast<int>(row) * at.cells + static_cast<int>(column) : -1;
    batch->height_steps[i] = HeightInSteps(height);
  }
}

// Marks with a byte each hit that adds something. On a near wall most only repeat the point before.
GROUNDSPEED_VECTORIZED_WIDE
void MarkNewHits(const RayBatch& __restrict batch, const std::uint8_t* __restrict labels,
                 const std::uint16_t* __restrict obstacle_numbers, std::size_t count,
                 std::uint8_t* __restrict is_new) {
  const auto is_hit = [&](std::size_t i) -> int {
    return (labels[i] == kLabelNotGround) & (batch.cells[i] >= 0);
  };
  is_new[0] = static_cast<std::uint8_t>(is_hit(0));
  for (std::size_t i = 1; i < count; ++i) {
    const int repeats = (labels[i] == labels[i - 1]) & (obstacle_numbers[i] == obstacle_numbers[i - 1]) &
                        (batch.cells[i] == batch.cells[i - 1]) &
                        (batch.height_steps[i] == batch.height_steps[i - 1]);
    is_new[i] = static_cast<std::uint8_t>(is_hit(i) & ~repeats);
  }
}

GROUNDSPEED_VECTORIZED_WIDE
void ClearRow(const std::int32_t* __restrict bands, int rings, float first_x, float y, int count,
              std::int32_t* __restrict cells) {
  for (int column = 0; column < count; ++column) {
    const float x = first_x + static_cast<float>(column);
    const std::int32_t band = bands[BinOf(x, y, std::sqrt(x * x + y * y), rings)];
    const int ray_low = band & UINT8_MAX;
    const std::int32_t cell = cells[column] & ~kJustHit;
    const int value = cell & UINT8_MAX;
    const int is_occupied = (value >= kOccupied) & (value != kUnknownCell);
    const int passes_through = (ray_low <= (cell >> 16) + kHeightMargin) &
                               ((band >> 8) + kHeightMargin >= ((cell >> 8) & UINT8_MAX));
    const int is_passed = (is_occupied & passes_through) | ((1 - is_occupied) & (ray_low <= kLowPass));
    const int cleared = cell - (value == kUnknownCell ? value : std::min(value, kPassLoss));
    cells[column] = is_passed != 0 ? cleared : cell;
  }
}

GROUNDSPEED_VECTORIZED
void CopyValues(const std::int32_t* __restrict cells, std::size_t count, std::int8_t* __restrict values) {
  for (std::size_t i = 0; i < count; ++i) values[i] = static_cast<std::int8_t>(cells[i]);
}

const OccupancyOptions& Validated(const OccupancyOptions& options) {
  if (options.min_height >= options.vehicle_height)
    throw std::invalid_argument("expected occupancy.minHeight below occupancy.vehicleHeight");
  if (options.cells < 2 || options.cells > 4000 || !(options.cell_size > 0))
    throw std::invalid_argument("expected 2 to 4000 occupancy.cells, and a positive occupancy.cellSize");
  return options;
}

}  // namespace

OccupancyGrid::OccupancyGrid(const OccupancyOptions& options)
    : options_(Validated(options)),
      fan_(options.cells * 3 / 5 + 2, static_cast<float>(options.cell_size)),
      cells_(static_cast<std::size_t>(options.cells) * options.cells, kUnknownCell) {
  WarmUp(kUsualPoints, hits_);
}

void OccupancyGrid::Add(const PlacedScan& scan) {
  if (!scan.odom_from_sensor.matrix().allFinite() || !scan.vehicle_position.allFinite()) return;
  CentreOn(scan.vehicle_position);
  CastRays(scan);
  fan_.Sweep(scan.sensor_height);
  ClearAlongRays(
      (scan.odom_from_sensor.translation().head<2>() / options_.cell_size - corner_).cast<float>());
  MarkHits(scan);
}

void OccupancyGrid::Forget() {
  std::ranges::fill(cells_, kUnknownCell);
  movers_.clear();
}

std::vector<std::int8_t> OccupancyGrid::Values() const {
  std::vector<std::int8_t> values(cells_.size());
  CopyValues(cells_.data(), cells_.size(), values.data());
  const int side = options_.cells;
  for (const Movers& movers : movers_) {
    const Eigen::Vector2d moved = movers.corner - corner_;
    for (const std::int32_t cell : movers.cells) {
      const std::div_t place = std::div(cell, side);
      const Eigen::Array2d now = moved + Eigen::Vector2d(place.rem, place.quot);
      if ((now >= 0).all() && (now < side).all())
        values[static_cast<std::size_t>(now.y() * side + now.x())] = kCertain;
    }
  }
  return values;
}

// The grid moves by whole cells, so nothing blurs.
void OccupancyGrid::CentreOn(const Eigen::Vector2d& position) {
  const std::ptrdiff_t side = options_.cells;
  const Eigen::Vector2d corner = (position.array() / options_.cell_size - options_.cells / 2.0).round();
  const Eigen::Vector2d moved = corner - std::exchange(corner_, corner);
  if (moved.cwiseAbs().maxCoeff() >= options_.cells) return Forget();
  const auto columns = static_cast<std::ptrdiff_t>(moved.x());
  const std::ptrdiff_t shift = static_cast<std::ptrdiff_t>(moved.y()) * side + columns;
  if (shift > 0) std::fill(std::shift_left(cells_.begin(), cells_.end(), shift), cells_.end(), kUnknownCell);
  if (shift < 0)
    std::fill(cells_.begin(), std::shift_right(cells_.begin(), cells_.end(), -shift), kUnknownCell);
  for (std::ptrdiff_t row = 0; row < side; ++row)
    std::fill_n(cells_.begin() + row * side + (columns > 0 ? side - columns : 0), std::abs(columns),
                kUnknownCell);
}

void OccupancyGrid::CastRays(const PlacedScan& scan) {
  const Eigen::Matrix3f rotation = (scan.odom_from_sensor.linear() / options_.cell_size).cast<float>();
  const Eigen::Vector2f sensor =
      (scan.odom_from_sensor.translation().head<2>() / options_.cell_size - corner_).cast<float>();
  const Eigen::Matrix<float, 6, 1> twist = scan.twist.cast<float>();
  const ScanOnGrid placement{
      {rotation(0, 0), rotation(0, 1), rotation(0, 2), rotation(1, 0), rotation(1, 1), rotation(1, 2)},
      {twist[0], twist[1], twist[2]},
      {twist[3], twist[4], twist[5]},
      sensor.x(),
      sensor.y(),
      static_cast<float>(options_.cell_size),
      scan.sensor_height,
      static_cast<float>(options_.min_height),
      static_cast<float>(options_.vehicle_height),
      options_.cells,
      fan_.Rings()};
  hits_.resize(std::max(hits_.size(), scan.points.size + 1));
  Hit* next_hit = hits_.data();
  // In a dense scan each beam has several rays to a sector. Every third still takes in all 64 or 128 beams.
  const std::size_t stride = scan.points.size > 80'000 ? 3 : 1;
  RayBatch batch;
  Selection new_hits;
  for (std::size_t first = 0; first < scan.points.size; first += kPointBatch) {
    const PointView slice = scan.points.Slice(first, kPointBatch);
    PlaceRays(slice, scan.points.TimesOfBatch(first), scan.heights + first, placement, &batch);
    for (std::size_t i = 0; i < slice.size; i += stride) fan_.Prefetch(std::max(batch.bins[i], 0));
    for (std::size_t i = 0; i < slice.size; i += stride) {
      if (scan.labels[first + i] != kLabelUnknown && batch.bins[i] >= 0)
        fan_.AddRay(batch.bins[i], batch.slopes[i]);
    }
    if (std::memchr(scan.labels + first, kLabelNotGround, slice.size) == nullptr) continue;
    std::array<std::uint8_t, kPointBatch> is_new;
    MarkNewHits(batch, scan.labels + first, scan.obstacle_numbers + first, slice.size, is_new.data());
    for (const std::size_t i : new_hits.Of(is_new, slice.size))
      *next_hit++ = {batch.cells[i], static_cast<std::uint32_t>(first + i)};
  }
  hit_count_ = next_hit - hits_.data();
}

void OccupancyGrid::ClearAlongRays(const Eigen::Vector2f& sensor) {
  const int side = options_.cells;
  for (int row = 0; row < side; ++row) {
    ClearRow(fan_.Bands(), fan_.Rings(), 0.5F - sensor.x(), static_cast<float>(row) + 0.5F - sensor.y(), side,
             &cells_[static_cast<std::size_t>(row) * side]);
  }
}

void OccupancyGrid::MarkHits(const PlacedScan& scan) {
  constexpr double kMoverSeconds = 0.5;
  std::erase_if(movers_, [&](const Movers& old) {
    return old.source == scan.source || std::abs(scan.time - old.time) > kMoverSeconds;
  });
  Movers& movers = movers_.emplace_back(Movers{scan.source, scan.time, corner_, {}});
  for (const auto [place, point] : std::span(hits_).first(hit_count_)) {
    const std::uint16_t number = scan.obstacle_numbers[point];
    if (number < scan.obstacle_moves.size() && scan.obstacle_moves[number] != 0) {
      if (movers.cells.empty() || movers.cells.back() != place) movers.cells.push_back(place);
      continue;
    }
    const int height = HeightInSteps(scan.heights[point]);
    const std::int32_t cell = cells_[place];
    const int old = (cell & UINT8_MAX) == kUnknownCell ? 0 : cell & UINT8_MAX;
    const int value = (cell & kJustHit) != 0 ? old : std::min(old + kHitGain, kCertain);
    const int low = old >= kOccupied ? std::min(height, (cell >> 8) & UINT8_MAX) : height;
    const int high = old >= kOccupied ? std::max(height, (cell >> 16) & UINT8_MAX) : height;
    cells_[place] = value + (low << 8) + (high << 16) + kJustHit;
  }
}

}  // namespace groundspeed
