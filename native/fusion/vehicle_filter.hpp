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

  VehicleFilterResult Add(Measurement measurement);

 private:
  struct Step {
    Measurement measurement;
    VehicleBelief before;
  };

  VehicleBelief belief_;
  std::deque<Step> recent_;
  double settled_time_ = -std::numeric_limits<double>::infinity();
  double clock_shift_ = 0;
  int late_in_a_row_ = 0;
};

}  // namespace groundspeed
