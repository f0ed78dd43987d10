#pragma once

#include <vector>

#include "ground/line_fit.hpp"

namespace groundspeed {

// The ground observed in one cell, with its radial slope.
struct GroundObservation {
  static constexpr float kUnobserved = 1e6;

  float range = kUnobserved;
  float height = kUnobserved;
  float slope = 0;

  bool Exists() const { return range != kUnobserved; }
};

// Region growing after line fit. A line needs three candidates close together, which sparse beams, bends and
// occlusion often deny. So a candidate is also ground if it continues the ground before or beside it.
class RegionGrowing {
 public:
  struct Scene {
    const PolarGrid& grid;
    const std::vector<GroundLine>& floor;      // Per segment.
    std::vector<GroundObservation>& observed;  // Per cell.
  };

  explicit RegionGrowing(const GroundOptions& options);

  void Grow(const Scene& scene);

 private:
  struct Arc {
    GroundCandidate end;
    float length;
  };

  bool GrowRadially(const Scene& scene, int segment, int neighbour);
  void SeedOnLongArcs(const Scene& scene);
  void GrowLaterally(const Scene& scene, int stride);
  bool ConnectsLaterally(const Scene& scene, const GroundCandidate& candidate, int segment,
                         int neighbour) const;

  PolarLayout layout_;
  float max_slope_;
  // Per segment: candidates that do not continue the ground before them, but may join it laterally.
  std::vector<std::vector<GroundCandidate>> deferred_;
  std::vector<Arc> arcs_, longer_arcs_;
};

}  // namespace groundspeed
