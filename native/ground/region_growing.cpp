#include "ground/region_growing.hpp"

namespace groundspeed {
namespace {

constexpr float kRoughness = 0.05F;
constexpr float kMaxLateralStep = 0.03F;

// How far the ground may deviate from its extrapolated line, over a gap that was not occluded.
float MaxDeviation(float range, float gap) { return 0.08F + std::min(0.12F * gap, 0.1F + 0.02F * range); }

// True if farther beams pass under the candidate, as under a ceiling or a table.
bool IsOverhang(const RegionGrowing::Scene& scene, const GroundCandidate& candidate, int segment) {
  for (auto farther = scene.grid.Prototypes(segment).rbegin(); farther->cell > candidate.cell; ++farther) {
    if (IsReflection(*farther, candidate) &&
        (farther->IsVertical() || scene.observed[farther->cell].Exists()))
      return true;
  }
  return false;
}

}  // namespace

RegionGrowing::RegionGrowing(const GroundOptions& options)
    : layout_(options), max_slope_(static_cast<float>(options.max_slope)), deferred_(layout_.segments) {}

void RegionGrowing::Grow(const Scene& scene) {
  const int segments = layout_.segments;
  for (int segment = 0; segment < segments; ++segment)
    GrowRadially(scene, segment, (segment + segments - 1) % segments);
  SeedOnLongArcs(scene);
  for (const int stride : {segments - 1, 1}) GrowLaterally(scene, stride);
}

bool RegionGrowing::GrowRadially(const Scene& scene, int segment, int neighbour) {
  GroundObservation last{0, scene.floor[segment].intercept, scene.floor[segment].slope};
  int verticals_passed = 0;
  bool has_grown = false;
  deferred_[segment].clear();
  for (const GroundCandidate& candidate : scene.grid.Candidates(segment)) {
    GroundObservation& observed = scene.observed[candidate.cell];
    if (!observed.Exists()) {
      const float gap = candidate.range - last.range;
      const float rise = candidate.height - last.height;
      if (std::abs(rise) > kRoughness + max_slope_ * gap || IsReflection(candidate, last)) continue;
      // The first ground in a direction lies below the sensor, or lower beams would have met some before it.
      if (last.range == 0 && candidate.height > 0) continue;
      const float deviation = std::min(std::abs(rise), std::abs(rise - last.slope * gap));
      const float gap_in_view = candidate.verticals_before > verticals_passed ? 0 : gap;
      if (deviation > MaxDeviation(candidate.range, gap_in_view) &&
          !ConnectsLaterally(scene, candidate, segment, neighbour)) {
        deferred_[segment].push_back(candidate);
        continue;
      }
      if (IsOverhang(scene, candidate, segment)) continue;
      // Blends in a metre of the last slope, so that a short gap does not amplify noise.
      observed = {candidate.range, candidate.height,
                  std::clamp((rise + last.slope) / (gap + 1), -max_slope_, max_slope_)};
      has_grown = true;
    }
    last = observed;
    verticals_passed = candidate.verticals_before;
  }
  return has_grown;
}

// Seeds on an isolated, unoccluded ring that is smooth for more than a car's length: it lies on a hill.
void RegionGrowing::SeedOnLongArcs(const Scene& scene) {
  constexpr float kMinRingSpacing = 2;
  constexpr float kMinLength = 8;
  arcs_.clear();
  for (int segment = 0; segment < layout_.segments; ++segment) {
    longer_arcs_.clear();
    for (const GroundCandidate& candidate : deferred_[segment]) {
      if (candidate.ring_spacing < kMinRingSpacing || candidate.verticals_before > 0) continue;
      float length = 0;
      for (const Arc& arc : arcs_) {
        const float outwards = std::abs(arc.end.range - candidate.range);
        const float apart = candidate.range * layout_.segment_angle + outwards / 2;
        if (outwards < candidate.ring_spacing / 2 &&
            std::abs(arc.end.height - candidate.height) < kMaxLateralStep + max_slope_ * apart)
          length = std::max(length, arc.length + apart);
      }
      longer_arcs_.push_back({candidate, length});
      if (length > kMinLength && !IsOverhang(scene, candidate, segment))
        scene.observed[candidate.cell] = {candidate.range, candidate.height};
    }
    std::swap(arcs_, longer_arcs_);
  }
}

// Sweeps round in steps of `stride` segments, and on past the start for as long as the region grows.
void RegionGrowing::GrowLaterally(const Scene& scene, int stride) {
  bool has_grown = false;
  for (int step = 0, neighbour = 0; step < layout_.segments || has_grown; ++step) {
    const int segment = (neighbour + stride) % layout_.segments;
    const auto joins = [&](const GroundCandidate& deferred) {
      return ConnectsLaterally(scene, deferred, segment, neighbour);
    };
    has_grown = std::ranges::any_of(deferred_[segment], joins) && GrowRadially(scene, segment, neighbour);
    neighbour = segment;
  }
}

// On a slope a ring's range changes between segments, so the search reaches half way to the next ring.
bool RegionGrowing::ConnectsLaterally(const Scene& scene, const GroundCandidate& candidate, int segment,
                                      int neighbour) const {
  const int bin = candidate.cell - segment * layout_.bins;
  const int reach = 1 + static_cast<int>(candidate.ring_spacing / 2 * layout_.bins_per_metre);
  for (int other = std::max(bin - reach, 0); other <= std::min(bin + reach, layout_.bins - 1); ++other) {
    const GroundObservation& observed = scene.observed[neighbour * layout_.bins + other];
    const float apart = candidate.range * layout_.segment_angle +
                        std::min(std::abs(observed.range - candidate.range), 10.F) / 2;
    if (std::abs(observed.height - candidate.height) < kMaxLateralStep + max_slope_ / 2 * apart) return true;
  }
  return false;
}

}  // namespace groundspeed
