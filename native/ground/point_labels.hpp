#pragma once

#include <cstdint>
#include <vector>

#include "ground/ground_surface.hpp"
#include "ground/segmented_scan.hpp"

namespace groundspeed {

struct LabelCounts {
  std::uint32_t ground = 0;
  // The three reasons for which a point is unknown.
  std::uint32_t out_of_range = 0;  // Or not finite.
  std::uint32_t below_ground = 0;
  std::uint32_t unsupported = 0;  // No ground was seen near enough to judge it by.
};

// One cell's ground height, and the distance above it within which a point is ground.
struct Band {
  float ground;
  float width;  // Negative if what lies lower is unknown, not ground.
};

// Points farther than this below the ground are labelled unknown.
inline float MaxDepthBelowGround(const GroundOptions& options) {
  return static_cast<float>(0.75 * options.max_dist_to_line);
}

class PointLabeller {
 public:
  explicit PointLabeller(const GroundOptions& options);

  // Also turns the grid's heights into heights above the ground.
  LabelCounts Label(PolarGrid& grid, const GroundSurface& surface, std::uint8_t* labels);

 private:
  Band BandOf(const Prototype& lowest, int vertical_neighbours, const GroundSurface& surface) const;

  GroundOptions options_;
  PolarLayout layout_;
  std::vector<Band> bands_;  // Per cell.
};

}  // namespace groundspeed
