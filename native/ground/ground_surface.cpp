#include "ground/ground_surface.hpp"

#include <utility>

namespace groundspeed {

GroundSurface::GroundSurface(const GroundOptions& options)
    : options_(options),
      layout_(options),
      borrow_reach_(
          std::min(static_cast<int>(options.line_search_angle / layout_.wedge_angle), layout_.wedges / 2)),
      fitter_(options),
      growth_(options),
      seen_(layout_.OutsideCell()) {
  for (int wedge = 0; wedge < layout_.wedges; ++wedge) {
    const double azimuth = Radians(360 * (wedge + 0.5) / layout_.wedges - 180);
    wedge_directions_.emplace_back(std::cos(azimuth), std::sin(azimuth));
  }
  Clear();
}

void GroundSurface::FitLines(const PolarGrid& grid, const Floor& floor) {
  CutFloor(floor);
  for (int wedge = 0; wedge < layout_.wedges; ++wedge) {
    for (const GroundPiece& piece : fitter_.Fit(grid.Flats(wedge), floor_lines_[wedge])) {
      for (const FlatCandidate& member : piece.members)
        seen_[member.cell] = {member.range, piece.line.HeightAt(member.range), piece.line.slope};
    }
  }
  growth_.Grow({grid, floor_lines_, seen_});
  for (int wedge = 0; wedge < layout_.wedges; ++wedge) Interpolate(grid, wedge);
}

void GroundSurface::LayPlane(const PolarGrid& grid, const Floor& floor) {
  CutFloor(floor);
  for (int wedge = 0; wedge < layout_.wedges; ++wedge) {
    const GroundLine& line = floor_lines_[wedge];
    for (const FlatCandidate& lowest : grid.Flats(wedge)) {
      const float height = line.HeightAt(lowest.range);
      if (std::abs(lowest.height - height) < options_.max_dist_to_line)
        seen_[lowest.cell] = {lowest.range, height, line.slope};
    }
    Interpolate(grid, wedge);
  }
}

void GroundSurface::Clear() {
  heights.assign(layout_.OutsideCell() + 1, 0);
  distances.assign(heights.size(), GroundSighting::kNowhere);
}

void GroundSurface::CutFloor(const Floor& floor) {
  const Eigen::Vector3f up = floor.up.cast<float>();
  floor_lines_.clear();
  for (const Eigen::Vector2f& direction : wedge_directions_)
    floor_lines_.push_back(
        {-up.head<2>().dot(direction) / up.z(), static_cast<float>(-floor.height) / up.z()});
}

// Straight from one sighting to the next, and level beyond the last. Forgets the sightings.
void GroundSurface::Interpolate(const PolarGrid& grid, int wedge) {
  const GroundLine& floor = floor_lines_[wedge];
  const int first_cell = wedge * layout_.bins;
  GroundSighting last{0, floor.intercept, floor.slope};
  int bin = 0;
  const auto fill_up_to = [&](int end, float slope, float next_range) {
    const PolarLayout layout = layout_;
    const GroundSighting from = last;
    for (; bin < end; ++bin) {
      const float range = layout.RangeOf(bin);
      heights[first_cell + bin] = from.height + slope * (range - from.range);
      distances[first_cell + bin] = std::min(range - from.range, next_range - range);
    }
  };
  for (const FlatCandidate& candidate : grid.Flats(wedge)) {
    if (!seen_[candidate.cell].Exists()) continue;
    const GroundSighting seen = std::exchange(seen_[candidate.cell], {});
    if (first_cell + bin < candidate.cell)
      fill_up_to(candidate.cell - first_cell, (seen.height - last.height) / (seen.range - last.range),
                 seen.range);
    heights[candidate.cell] = seen.height + seen.slope * (layout_.RangeOf(bin++) - seen.range);
    distances[candidate.cell] = 0;
    last = seen;
  }
  fill_up_to(layout_.bins, floor.slope, GroundSighting::kNowhere);
}

int GroundSurface::BorrowSideways(int cell, float wedge_width) const {
  const int cells = layout_.OutsideCell();
  int best = cell;
  float least = distances[cell];
  for (int step = 1; step <= borrow_reach_; ++step) {
    for (const int other : {cell + step * layout_.bins, cell - step * layout_.bins}) {
      const int wrapped = other + (other < 0 ? cells : other >= cells ? -cells : 0);
      const float distance = distances[wrapped] + static_cast<float>(step) * wedge_width;
      best = distance < least ? wrapped : best;
      least = std::min(distance, least);
    }
  }
  return best;
}

}  // namespace groundspeed
