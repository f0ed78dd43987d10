#include "gndnet/pillar_statistics.hpp"

#include "ground/segmented_scan.hpp"

namespace groundspeed {
namespace {

// The distance from observed ground, in metres, at which the nearness is a half.
constexpr float kHalfNearAt = 2;

}  // namespace

PillarStatistics::PillarStatistics(const PillarLayout& layout)
    : planes(static_cast<std::size_t>(kPlanes) * layout.Cells()), sums_(layout.Cells() + 1) {}

void PillarStatistics::Accumulate(const PillarGrid& pillars, const FittedScan& scan) {
  std::ranges::fill(sums_, Sums());
  const Intensities intensities(scan.points);
  const auto accumulate = [&](std::size_t i) {
    Sums& sums = sums_[pillars.cells[i]];
    const float z = pillars.z[i];
    const auto is_ground = static_cast<float>(scan.labels[i] == kLabelGround);
    sums.points += 1;
    sums.ground_points += is_ground;
    sums.ground_heights += is_ground * z;
    sums.intensities += intensities[i];
    sums.lowest = std::min(sums.lowest, z);
    sums.highest = std::max(sums.highest, z);
  };
  // Consecutive points share a pillar and would stall on each other's stores, so four distant ones
  // interleave.
  const std::size_t quarter = scan.points.size / 4;
  for (std::size_t i = 0; i < quarter; ++i) {
    for (std::size_t part = 0; part < 4; ++part) accumulate(part * quarter + i);
  }
  for (std::size_t i = 4 * quarter; i < scan.points.size; ++i) accumulate(i);
}

void PillarStatistics::Gather(const PillarGrid& pillars, const FittedScan& scan) {
  Accumulate(pillars, scan);
  const PillarLayout& layout = pillars.layout;
  const PolarLayout& polar = scan.grid.layout;
  const auto sensor_height = static_cast<float>(scan.floor_from_sensor.translation().z());
  for (int cell = 0; cell < layout.Cells(); ++cell) {
    const auto set = [&](Plane plane, float value) { planes[plane * layout.Cells() + cell] = value; };
    const float x = layout.CentreX(cell % layout.columns);
    const float y = layout.CentreY(cell / layout.columns);
    const int fitted = polar.CellOf(AzimuthInTurns(x, y), polar.RangeInBins(std::sqrt(x * x + y * y)));
    const bool is_fitted = fitted != polar.OutsideCell();
    set(kFittedHeight, is_fitted ? scan.surface.heights[fitted] + sensor_height : 0);
    set(kFittedNearness,
        is_fitted ? kHalfNearAt / (kHalfNearAt + std::abs(scan.surface.distances[fitted])) : 0);

    const Sums& sums = sums_[cell];
    set(kPoints, sums.points);
    set(kLowest, sums.points > 0 ? sums.lowest : 0);
    set(kHighest, sums.points > 0 ? sums.highest : 0);
    set(kGroundPoints, sums.ground_points);
    set(kGroundHeight, sums.ground_heights / std::max(sums.ground_points, 1.F));
    set(kIntensity, sums.intensities / std::max(sums.points, 1.F));
  }
}

}  // namespace groundspeed
