#pragma once

#include <cstdint>
#include <vector>

#include "ground/ground_surface.hpp"
#include "ground/grounded_scan.hpp"

namespace groundspeed {

struct LabelCounts {
  std::uint32_t ground = 0;
  // The three reasons for which a point is unknown.
  std::uint32_t out_of_range = 0;  // Or not finite.
  std::uint32_t below_ground = 0;
  std::uint32_t unsupported = 0;  // No ground was seen near enough to judge it by.
};

// In one cell: the ground's height, and how far above it things begin.
struct Band {
  float ground;
  float width;  // Negative if what lies lower is unknown, not ground.
};

// What lies farther below the ground is unknown.
inline float MaxDepthOf(const GroundOptions& options) {
  return static_cast<float>(0.75 * options.max_dist_to_line);
}

class PointLabeller {
 public:
  explicit PointLabeller(const GroundOptions& options);

  // Also turns the grid's heights into heights above the ground.
  LabelCounts Label(PolarGrid& grid, const GroundSurface& surface, std::uint8_t* labels);

 private:
  Band BandOf(const Candidate& lowest, int upright_neighbours, const GroundSurface& surface) const;

  GroundOptions options_;
  PolarLayout layout_;
  std::vector<Band> bands_;  // Per cell.
};

}  // namespace groundspeed
