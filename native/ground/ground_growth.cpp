#include "ground/ground_growth.hpp"

namespace groundspeed {
namespace {

constexpr float kRoughness = 0.05F;
constexpr float kMaxSideStep = 0.03F;

// How far the ground may stray from its line over a gap that was in view.
float MaxBend(float range, float gap) { return 0.08F + std::min(0.12F * gap, 0.1F + 0.02F * range); }

// As a ceiling is, or a table.
bool IsSeenUnder(const GroundGrowth::Scene& scene, const FlatCandidate& candidate, int wedge) {
  for (auto farther = scene.grid.Wedge(wedge).rbegin(); farther->cell > candidate.cell; ++farther) {
    if (IsReflection(*farther, candidate) && (farther->IsUpright() || scene.seen[farther->cell].Exists()))
      return true;
  }
  return false;
}

}  // namespace

GroundGrowth::GroundGrowth(const GroundOptions& options)
    : layout_(options), max_slope_(static_cast<float>(options.max_slope)), doubtful_(layout_.wedges) {}

void GroundGrowth::Grow(const Scene& scene) {
  const int wedges = layout_.wedges;
  for (int wedge = 0; wedge < wedges; ++wedge) GrowOutwards(scene, wedge, (wedge + wedges - 1) % wedges);
  SeedOnLongArcs(scene);
  for (const int turn : {wedges - 1, 1}) Spread(scene, turn);
}

bool GroundGrowth::GrowOutwards(const Scene& scene, int wedge, int neighbour) {
  GroundSighting last{0, scene.floor[wedge].intercept, scene.floor[wedge].slope};
  int uprights_passed = 0;
  bool has_grown = false;
  doubtful_[wedge].clear();
  for (const FlatCandidate& candidate : scene.grid.Flats(wedge)) {
    GroundSighting& seen = scene.seen[candidate.cell];
    if (!seen.Exists()) {
      const float gap = candidate.range - last.range;
      const float rise = candidate.height - last.height;
      if (std::abs(rise) > kRoughness + max_slope_ * gap || IsReflection(candidate, last)) continue;
      // The first ground in a direction lies below the sensor, or lower beams would have met some before it.
      if (last.range == 0 && candidate.height > 0) continue;
      const float bend = std::min(std::abs(rise), std::abs(rise - last.slope * gap));
      const float gap_in_view = candidate.uprights_before > uprights_passed ? 0 : gap;
      if (bend > MaxBend(candidate.range, gap_in_view) &&
          !JoinsSideways(scene, candidate, wedge, neighbour)) {
        doubtful_[wedge].push_back(candidate);
        continue;
      }
      if (IsSeenUnder(scene, candidate, wedge)) continue;
      // As if the last slope had held for a metre, so that a short gap gives no wild one.
      seen = {candidate.range, candidate.height,
              std::clamp((rise + last.slope) / (gap + 1), -max_slope_, max_slope_)};
      has_grown = true;
    }
    last = seen;
    uprights_passed = candidate.uprights_before;
  }
  return has_grown;
}

// A lone ring in open view that runs on smoothly for more than a car's length lies on a hill.
void GroundGrowth::SeedOnLongArcs(const Scene& scene) {
  constexpr float kMinRingSpacing = 2;
  constexpr float kMinLength = 8;
  arcs_.clear();
  for (int wedge = 0; wedge < layout_.wedges; ++wedge) {
    longer_arcs_.clear();
    for (const FlatCandidate& candidate : doubtful_[wedge]) {
      if (candidate.ring_spacing < kMinRingSpacing || candidate.uprights_before > 0) continue;
      float length = 0;
      for (const Arc& arc : arcs_) {
        const float outwards = std::abs(arc.end.range - candidate.range);
        const float apart = candidate.range * layout_.wedge_angle + outwards / 2;
        if (outwards < candidate.ring_spacing / 2 &&
            std::abs(arc.end.height - candidate.height) < kMaxSideStep + max_slope_ * apart)
          length = std::max(length, arc.length + apart);
      }
      longer_arcs_.push_back({candidate, length});
      if (length > kMinLength && !IsSeenUnder(scene, candidate, wedge))
        scene.seen[candidate.cell] = {candidate.range, candidate.height};
    }
    std::swap(arcs_, longer_arcs_);
  }
}

// Once round, `turn` wedges at a time, and on past the start for as long as the ground spreads.
void GroundGrowth::Spread(const Scene& scene, int turn) {
  bool has_grown = false;
  for (int step = 0, neighbour = 0; step < layout_.wedges || has_grown; ++step) {
    const int wedge = (neighbour + turn) % layout_.wedges;
    const auto joins = [&](const FlatCandidate& doubtful) {
      return JoinsSideways(scene, doubtful, wedge, neighbour);
    };
    has_grown = std::ranges::any_of(doubtful_[wedge], joins) && GrowOutwards(scene, wedge, neighbour);
    neighbour = wedge;
  }
}

// On a slope a ring changes its range from wedge to wedge, so it is looked for half way to the next ring.
bool GroundGrowth::JoinsSideways(const Scene& scene, const FlatCandidate& candidate, int wedge,
                                 int neighbour) const {
  const int bin = candidate.cell - wedge * layout_.bins;
  const int reach = 1 + static_cast<int>(candidate.ring_spacing / 2 * layout_.bins_per_metre);
  for (int other = std::max(bin - reach, 0); other <= std::min(bin + reach, layout_.bins - 1); ++other) {
    const GroundSighting& seen = scene.seen[neighbour * layout_.bins + other];
    const float apart =
        candidate.range * layout_.wedge_angle + std::min(std::abs(seen.range - candidate.range), 10.F) / 2;
    if (std::abs(seen.height - candidate.height) < kMaxSideStep + max_slope_ / 2 * apart) return true;
  }
  return false;
}

}  // namespace groundspeed
