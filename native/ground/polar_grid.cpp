#include "ground/polar_grid.hpp"

#include <bit>

#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr std::uint64_t kNoPoint = ~std::uint64_t{0};
// Makes every height positive, since only positive floats sort as their bits do.
constexpr float kLift = 1024;

GROUNDSPEED_VECTORIZED
void LocatePoints(const PointView points, const RowMajorRotation rotation, const GroundOptions& options,
                  std::int32_t* __restrict cells, float* __restrict ranges, float* __restrict heights) {
  const auto r_min = static_cast<float>(options.r_min);
  const auto r_max = static_cast<float>(options.r_max);
  const float bins_per_metre = static_cast<float>(options.n_bins) / (r_max - r_min);
  const int wedges = options.n_segments;
  const int bins = options.n_bins;
  for (std::size_t i = 0; i < points.size; ++i) {
    const float x = rotation[0] * points.x[i] + rotation[1] * points.y[i] + rotation[2] * points.z[i];
    const float y = rotation[3] * points.x[i] + rotation[4] * points.y[i] + rotation[5] * points.z[i];
    const float z = rotation[6] * points.x[i] + rotation[7] * points.y[i] + rotation[8] * points.z[i];
    const float range = std::sqrt(x * x + y * y);
    // False for NaN, which must not reach the casts.
    const bool inside = (range > r_min) & (range < r_max) & (std::abs(z) < kLift);
    const float wedge = inside ? AzimuthInTurns(x, y) * static_cast<float>(wedges) : 0;
    const float bin = inside ? (range - r_min) * bins_per_metre : 0;
    const int cell =
        std::min(static_cast<int>(wedge), wedges - 1) * bins + std::min(static_cast<int>(bin), bins - 1);
    cells[i] = inside ? cell : wedges * bins;
    ranges[i] = range;
    heights[i] = z;
  }
}

}  // namespace

PolarGrid::PolarGrid(const GroundOptions& options) : options_(options) {}

void PolarGrid::Fill(const PointView& points, const RowMajorRotation& level_from_sensor) {
  cells.resize(points.size);
  ranges.resize(points.size);
  heights.resize(points.size);
  LocatePoints(points, level_from_sensor, options_, cells.data(), ranges.data(), heights.data());

  // As one integer, a point compares by height, so that keeping the lowest needs no branch.
  lowest_keys_.assign(OutsideCell() + 1, kNoPoint);
  const auto take = [&](std::size_t i) {
    const std::uint64_t key = std::uint64_t{std::bit_cast<std::uint32_t>(heights[i] + kLift)} << 32U | i;
    std::uint64_t& lowest = lowest_keys_[cells[i]];
    lowest = std::min(lowest, key);
  };
  // Neighbouring points share cells and would wait for each other, so four distant ones go together.
  const std::size_t quarter = points.size / 4;
  for (std::size_t i = 0; i < quarter; ++i) {
    for (std::size_t part = 0; part < 4; ++part) take(part * quarter + i);
  }
  for (std::size_t i = 4 * quarter; i < points.size; ++i) take(i);

  candidates_.resize(lowest_keys_.size());
  wedge_starts_.assign(1, 0);
  std::size_t count = 0;
  for (int wedge = 0; wedge < options_.n_segments; ++wedge) {
    for (int cell = wedge * options_.n_bins; cell < (wedge + 1) * options_.n_bins; ++cell) {
      candidates_[count].cell = cell;
      count += static_cast<std::size_t>(lowest_keys_[cell] != kNoPoint);
    }
    wedge_starts_.push_back(count);
  }
  for (Candidate& candidate : std::span(candidates_).first(count)) {
    const auto point = static_cast<std::uint32_t>(lowest_keys_[candidate.cell]);
    candidate = {ranges[point], heights[point], candidate.cell};
  }
}

std::span<const Candidate> PolarGrid::Wedge(int wedge) const {
  return std::span(candidates_)
      .subspan(wedge_starts_[wedge], wedge_starts_[wedge + 1] - wedge_starts_[wedge]);
}

}  // namespace groundspeed
