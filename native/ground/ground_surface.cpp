#include "ground/ground_surface.hpp"

#include <utility>

namespace groundspeed {

GroundSurface::GroundSurface(const GroundOptions& options)
    : options_(options),
      layout_(options),
      search_radius_(std::min(static_cast<int>(options.line_search_angle / layout_.segment_angle),
                              layout_.segments / 2)),
      fitter_(options),
      region_growing_(options),
      observed_(layout_.OutsideCell()) {
  for (int segment = 0; segment < layout_.segments; ++segment) {
    const double azimuth = Radians(360 * (segment + 0.5) / layout_.segments - 180);
    segment_directions_.emplace_back(std::cos(azimuth), std::sin(azimuth));
  }
  Clear();
}

void GroundSurface::FitLines(const PolarGrid& grid, const Floor& floor) {
  ComputeFloorLines(floor);
  for (int segment = 0; segment < layout_.segments; ++segment) {
    for (const FittedLine& fitted : fitter_.Fit(grid.Candidates(segment), floor_lines_[segment])) {
      for (const GroundCandidate& member : fitted.members)
        observed_[member.cell] = {member.range, fitted.line.HeightAt(member.range), fitted.line.slope};
    }
  }
  region_growing_.Grow({grid, floor_lines_, observed_});
  for (int segment = 0; segment < layout_.segments; ++segment) Interpolate(grid, segment);
}

void GroundSurface::UsePlane(const PolarGrid& grid, const Floor& floor) {
  ComputeFloorLines(floor);
  for (int segment = 0; segment < layout_.segments; ++segment) {
    const GroundLine& line = floor_lines_[segment];
    for (const GroundCandidate& lowest : grid.Candidates(segment)) {
      const float height = line.HeightAt(lowest.range);
      if (std::abs(lowest.height - height) < options_.max_dist_to_line)
        observed_[lowest.cell] = {lowest.range, height, line.slope};
    }
    Interpolate(grid, segment);
  }
}

void GroundSurface::Clear() {
  heights.assign(layout_.OutsideCell() + 1, 0);
  distances.assign(heights.size(), GroundObservation::kUnobserved);
}

void GroundSurface::ComputeFloorLines(const Floor& floor) {
  const Eigen::Vector3f up = floor.up.cast<float>();
  floor_lines_.clear();
  for (const Eigen::Vector2f& direction : segment_directions_)
    floor_lines_.push_back(
        {-up.head<2>().dot(direction) / up.z(), static_cast<float>(-floor.height) / up.z()});
}

// Interpolates linearly between observations, and follows the floor's slope beyond the last. Resets the
// observations for the next scan.
void GroundSurface::Interpolate(const PolarGrid& grid, int segment) {
  const GroundLine& floor = floor_lines_[segment];
  const int first_cell = segment * layout_.bins;
  GroundObservation last{0, floor.intercept, floor.slope};
  int bin = 0;
  const auto fill_up_to = [&](int end, float slope, float next_range) {
    const PolarLayout layout = layout_;
    const GroundObservation from = last;
    for (; bin < end; ++bin) {
      const float range = layout.RangeOf(bin);
      heights[first_cell + bin] = from.height + slope * (range - from.range);
      distances[first_cell + bin] = std::min(range - from.range, next_range - range);
    }
  };
  for (const GroundCandidate& candidate : grid.Candidates(segment)) {
    if (!observed_[candidate.cell].Exists()) continue;
    const GroundObservation observed = std::exchange(observed_[candidate.cell], {});
    if (first_cell + bin < candidate.cell)
      fill_up_to(candidate.cell - first_cell, (observed.height - last.height) / (observed.range - last.range),
                 observed.range);
    heights[candidate.cell] = observed.height + observed.slope * (layout_.RangeOf(bin++) - observed.range);
    distances[candidate.cell] = 0;
    last = observed;
  }
  fill_up_to(layout_.bins, floor.slope, GroundObservation::kUnobserved);
}

int GroundSurface::SearchNearbySegments(int cell, float segment_width) const {
  const int cells = layout_.OutsideCell();
  int best = cell;
  float least = distances[cell];
  for (int step = 1; step <= search_radius_; ++step) {
    for (const int other : {cell + step * layout_.bins, cell - step * layout_.bins}) {
      const int wrapped = other + (other < 0 ? cells : other >= cells ? -cells : 0);
      const float distance = distances[wrapped] + static_cast<float>(step) * segment_width;
      best = distance < least ? wrapped : best;
      least = std::min(distance, least);
    }
  }
  return best;
}

}  // namespace groundspeed
