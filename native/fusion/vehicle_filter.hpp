#pragma once

#include <deque>

#include "fusion/vehicle_belief.hpp"

namespace groundspeed {

struct VehicleFilterResult {
  Motion motion;
  double time = 0;        // Of the newest measurement so far, which `motion` describes.
  bool is_valid = false;  // Whether the speed over the ground is known.
  bool was_too_late = false;
};

// Fuses every source into one motion. A lidar's result comes later than radar frames that were taken
// after it, so recent measurements are kept, and a late one is put in its place.
class VehicleFilter {
 public:
  VehicleFilter(const std::vector<Source>& sources, const FusionOptions& options);

  VehicleFilterResult Add(const Measurement& measurement);

 private:
  struct Step {
    Measurement measurement;
    VehicleBelief before;
  };

  VehicleBelief belief_;
  std::deque<Step> recent_;
  std::optional<double> settled_time_;
};

}  // namespace groundspeed
