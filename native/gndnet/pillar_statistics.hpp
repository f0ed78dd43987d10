#pragma once

#include "gndnet/pillar_grid.hpp"
#include "ground/ground_surface.hpp"

namespace groundspeed {

// A scan as line fit leaves it.
struct FittedScan {
  PointView points;
  Pose floor_from_sensor;
  const GroundSurface& surface;
  PolarGrid& grid;
  std::uint8_t* labels;
};

// The shipped network's input: a pseudo-image with these channels. Heights are over the floor, and 0 where a
// pillar has no such points. training/planes.py has the same order.
enum Plane : std::uint8_t {
  kFittedHeight,
  kFittedNearness,  // 1 where line fit saw the ground, falling with the distance from there.
  kPoints,
  kLowest,
  kHighest,
  kGroundPoints,
  kGroundHeight,  // The mean of the points that line fit calls ground.
  kIntensity,     // The mean.
  kPlanes
};

class PillarStatistics {
 public:
  explicit PillarStatistics(const PillarLayout& layout);

  void Gather(const PillarGrid& pillars, const FittedScan& scan);

  std::vector<float> planes;

 private:
  struct Sums {
    float points = 0;
    float ground_points = 0;
    float ground_heights = 0;
    float intensities = 0;
    float lowest = std::numeric_limits<float>::max();
    float highest = std::numeric_limits<float>::lowest();
  };

  void Accumulate(const PillarGrid& pillars, const FittedScan& scan);

  std::vector<Sums> sums_;
};

}  // namespace groundspeed
