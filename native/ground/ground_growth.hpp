#pragma once

#include <vector>

#include "ground/line_fit.hpp"

namespace groundspeed {

// Where the ground was seen in a cell, and how it slopes outwards there.
struct GroundSighting {
  static constexpr float kNowhere = 1e6;

  float range = kNowhere;
  float height = kNowhere;
  float slope = 0;

  bool Exists() const { return range != kNowhere; }
};

// A line needs three candidates close together, which sparse beams, bends and shadows often deny.
// So a flat cell is ground too if it carries on from the ground before it, or beside it.
class GroundGrowth {
 public:
  struct Scene {
    const PolarGrid& grid;
    const std::vector<GroundLine>& floor;  // Per wedge.
    std::vector<GroundSighting>& seen;     // Per cell.
  };

  explicit GroundGrowth(const GroundOptions& options);

  void Grow(const Scene& scene);

 private:
  struct Arc {
    FlatCandidate end;
    float length;
  };

  bool GrowOutwards(const Scene& scene, int wedge, int neighbour);
  void SeedOnLongArcs(const Scene& scene);
  void Spread(const Scene& scene, int turn);
  bool JoinsSideways(const Scene& scene, const FlatCandidate& candidate, int wedge, int neighbour) const;

  PolarLayout layout_;
  float max_slope_;
  // Per wedge: flat cells that the ground before them does not vouch for.
  std::vector<std::vector<FlatCandidate>> doubtful_;
  std::vector<Arc> arcs_, longer_arcs_;
};

}  // namespace groundspeed
