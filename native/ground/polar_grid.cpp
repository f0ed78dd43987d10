#include "ground/polar_grid.hpp"

#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

float BinsPerMetre(const GroundOptions& options) {
  return static_cast<float>(options.n_bins / (options.r_max - options.r_min));
}

GROUNDSPEED_VECTORIZED
void LocatePoints(const PointView points, const RowMajorRotation rotation, const GroundOptions& options,
                  std::int32_t* __restrict cells, float* __restrict ranges, float* __restrict heights) {
  const auto r_min = static_cast<float>(options.r_min);
  const auto r_max = static_cast<float>(options.r_max);
  const float bins_per_metre = BinsPerMetre(options);
  const int wedges = options.n_segments;
  const int bins = options.n_bins;
  for (std::size_t i = 0; i < points.size; ++i) {
    const float x = rotation[0] * points.x[i] + rotation[1] * points.y[i] + rotation[2] * points.z[i];
    const float y = rotation[3] * points.x[i] + rotation[4] * points.y[i] + rotation[5] * points.z[i];
    const float z = rotation[6] * points.x[i] + rotation[7] * points.y[i] + rotation[8] * points.z[i];
    const float range = std::sqrt(x * x + y * y);
    // False for NaN, which must not reach the casts.
    const bool inside = (range > r_min) & (range < r_max) & (std::abs(z) < r_max);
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

  lowest_.assign(OutsideCell() + 1, Candidate{});
  for (std::size_t i = 0; i < points.size; ++i) {
    Candidate& lowest = lowest_[cells[i]];
    if (heights[i] < lowest.height) lowest = {ranges[i], heights[i]};
  }
}

std::span<const Candidate> PolarGrid::Wedge(int wedge) const {
  const auto bins = static_cast<std::size_t>(options_.n_bins);
  return std::span(lowest_).subspan(wedge * bins, bins);
}

int PolarGrid::BinAt(float range) const {
  const float bin = (range - static_cast<float>(options_.r_min)) * BinsPerMetre(options_);
  return static_cast<int>(std::clamp(bin, 0.0F, static_cast<float>(options_.n_bins - 1)));
}

}  // namespace groundspeed
