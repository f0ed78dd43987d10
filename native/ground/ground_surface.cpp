#include "ground/ground_surface.hpp"

#include <utility>

namespace groundspeed {
namespace {

constexpr float kRoughness = 0.05F;

// How far the ground may stray from its line over a gap that was in view.
float MaxBend(float range, float gap) { return 0.08F + std::min(0.12F * gap, 0.1F + 0.02F * range); }

}  // namespace

GroundSurface::GroundSurface(const GroundOptions& options)
    : options_(options),
      layout_(options),
      wedge_angle_(static_cast<float>(Radians(360) / layout_.wedges)),
      borrow_reach_(std::min(static_cast<int>(options.line_search_angle / wedge_angle_), layout_.wedges / 2)),
      fitter_(options),
      seen_(layout_.OutsideCell()),
      doubtful_(layout_.wedges) {
  for (int wedge = 0; wedge < layout_.wedges; ++wedge) {
    const double azimuth = Radians(360 * (wedge + 0.5) / layout_.wedges - 180);
    wedge_directions_.emplace_back(std::cos(azimuth), std::sin(azimuth));
  }
  Clear();
}

void GroundSurface::Clear() {
  heights.assign(layout_.OutsideCell() + 1, 0);
  distances.assign(heights.size(), kNowhere);
}

void GroundSurface::FitLines(const PolarGrid& grid, const Floor& floor) {
  const int wedges = layout_.wedges;
  for (int wedge = 0; wedge < wedges; ++wedge) {
    for (const GroundPiece& piece : fitter_.Fit(grid.Flats(wedge), LineOf(floor, wedge))) {
      for (const FlatCandidate& member : piece.members)
        seen_[member.cell] = {member.range, piece.line.HeightAt(member.range), piece.line.slope};
    }
  }
  for (int wedge = 0; wedge < wedges; ++wedge)
    Grow(grid, wedge, (wedge + wedges - 1) % wedges, LineOf(floor, wedge));
  for (const int turn : {wedges - 1, 1}) Spread(grid, floor, turn);
  for (int wedge = 0; wedge < wedges; ++wedge) Interpolate(grid, wedge, LineOf(floor, wedge));
}

// Once round, `turn` wedges at a time, and on past the start for as long as the ground spreads.
void GroundSurface::Spread(const PolarGrid& grid, const Floor& floor, int turn) {
  bool has_grown = false;
  for (int step = 0, neighbour = 0; step < layout_.wedges || has_grown; ++step) {
    const int wedge = (neighbour + turn) % layout_.wedges;
    const auto joins = [&](const FlatCandidate& doubtful) { return JoinsSideways(doubtful, wedge, neighbour); };
    has_grown =
        std::ranges::any_of(doubtful_[wedge], joins) && Grow(grid, wedge, neighbour, LineOf(floor, wedge));
    neighbour = wedge;
  }
}

void GroundSurface::LayPlane(const PolarGrid& grid, const Floor& floor) {
  for (int wedge = 0; wedge < layout_.wedges; ++wedge) {
    const GroundLine line = LineOf(floor, wedge);
    for (const FlatCandidate& lowest : grid.Flats(wedge)) {
      const float height = line.HeightAt(lowest.range);
      if (std::abs(lowest.height - height) < options_.max_dist_to_line)
        seen_[lowest.cell] = {lowest.range, height, line.slope};
    }
    Interpolate(grid, wedge, line);
  }
}

GroundLine GroundSurface::LineOf(const Floor& floor, int wedge) const {
  const Eigen::Vector3f up = floor.up.cast<float>();
  return {-up.head<2>().dot(wedge_directions_[wedge]) / up.z(), static_cast<float>(-floor.height) / up.z()};
}

// A piece needs three candidates close together, which sparse beams, bends and shadows often deny.
// So a flat cell is ground too if it carries on from the ground before it, or beside it.
bool GroundSurface::Grow(const PolarGrid& grid, int wedge, int neighbour, const GroundLine& floor) {
  const auto max_slope = static_cast<float>(options_.max_slope);
  Sighting last{0, floor.intercept, floor.slope};
  int uprights_passed = 0;
  bool has_grown = false;
  doubtful_[wedge].clear();
  for (const FlatCandidate& candidate : grid.Flats(wedge)) {
    Sighting& seen = seen_[candidate.cell];
    if (seen.range == kNowhere) {
      const float gap = candidate.range - last.range;
      const float rise = candidate.height - last.height;
      if (std::abs(rise) > kRoughness + max_slope * gap || IsReflection(candidate, last)) continue;
      const float bend = std::min(std::abs(rise), std::abs(rise - last.slope * gap));
      const float gap_in_view = candidate.uprights_before > uprights_passed ? 0 : gap;
      if (bend > MaxBend(candidate.range, gap_in_view) && !JoinsSideways(candidate, wedge, neighbour)) {
        doubtful_[wedge].push_back(candidate);
        continue;
      }
      if (IsSeenUnder(candidate, grid.Wedge(wedge))) continue;
      // As if the last slope had held for a metre, so that a short gap gives no wild one.
      seen = {candidate.range, candidate.height, std::clamp((rise + last.slope) / (gap + 1), -max_slope, max_slope)};
      has_grown = true;
    }
    last = seen;
    uprights_passed = candidate.uprights_before;
  }
  return has_grown;
}

// As a ceiling is, or a table.
bool GroundSurface::IsSeenUnder(const FlatCandidate& candidate, std::span<const Candidate> wedge) const {
  for (auto farther = wedge.rbegin(); farther->cell > candidate.cell; ++farther) {
    if (IsReflection(*farther, candidate) && (farther->IsUpright() || seen_[farther->cell].range != kNowhere)) return true;
  }
  return false;
}

// On a slope a ring changes its range from wedge to wedge, so it is looked for half way to the next ring.
bool GroundSurface::JoinsSideways(const FlatCandidate& candidate, int wedge, int neighbour) const {
  constexpr float kMaxStep = 0.03F;
  constexpr float kCrossSlope = 0.15F;
  const int bin = candidate.cell - wedge * layout_.bins;
  const int reach = 1 + static_cast<int>(candidate.ring_spacing / 2 * layout_.bins_per_metre);
  for (int other = std::max(bin - reach, 0); other <= std::min(bin + reach, layout_.bins - 1); ++other) {
    const Sighting& seen = seen_[neighbour * layout_.bins + other];
    const float apart =
        candidate.range * wedge_angle_ + std::min(std::abs(seen.range - candidate.range), 10.F) / 2;
    if (std::abs(seen.height - candidate.height) < kMaxStep + kCrossSlope * apart) return true;
  }
  return false;
}

// Straight from one sighting to the next, and level beyond the last. Forgets the sightings.
void GroundSurface::Interpolate(const PolarGrid& grid, int wedge, const GroundLine& floor) {
  const int first_cell = wedge * layout_.bins;
  Sighting last{0, floor.intercept, floor.slope};
  int bin = 0;
  const auto fill_up_to = [&](int end, float slope, float next_range) {
    const PolarLayout layout = layout_;
    const Sighting from = last;
    for (; bin < end; ++bin) {
      const float range = layout.RangeOf(bin);
      heights[first_cell + bin] = from.height + slope * (range - from.range);
      distances[first_cell + bin] = std::min(range - from.range, next_range - range);
    }
  };
  for (const FlatCandidate& candidate : grid.Flats(wedge)) {
    if (seen_[candidate.cell].range == kNowhere) continue;
    const Sighting seen = std::exchange(seen_[candidate.cell], {});
    if (first_cell + bin < candidate.cell)
      fill_up_to(candidate.cell - first_cell, (seen.height - last.height) / (seen.range - last.range),
                 seen.range);
    heights[candidate.cell] = seen.height + seen.slope * (layout_.RangeOf(bin++) - seen.range);
    distances[candidate.cell] = 0;
    last = seen;
  }
  fill_up_to(layout_.bins, floor.slope, kNowhere);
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
