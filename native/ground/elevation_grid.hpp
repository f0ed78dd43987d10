#pragma once

#include <vector>

#include "geometry/pose.hpp"
#include "ground/ground_surface.hpp"

namespace groundspeed {

// A square centred on the vehicle's origin, in its axes. Rows go up in y, and each row goes up in x.
struct ElevationGrid {
  int cells_per_side = 0;
  double cell_size = 0;
  std::vector<float> heights;      // NaN where the confidence is 0.
  std::vector<float> confidences;  // 1 where the ground was seen, falling to 0 with the distance from there.
};

// `floor` is in the surface's levelled frame.
ElevationGrid SampleElevation(const GroundSurface& surface, const Floor& floor,
                              const Pose& level_from_vehicle, const GroundOptions& options);

}  // namespace groundspeed
