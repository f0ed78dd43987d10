#pragma once

#include <deque>

#include "fusion/vehicle_ekf.hpp"

namespace groundspeed {

struct StateEstimate {
  Motion motion;
  double time = 0;
  bool is_valid = false;  // Whether the speed over the ground is known.
};

struct VehicleFilterResult {
  StateEstimate newest;
  // The estimate at the measurement's own time. Absent if the measurement was too old to be used.
  std::optional<StateEstimate> at_measurement;
};

// Fuses every source into one motion. A lidar's result comes later than radar frames that were taken after
// it, so recent measurements are kept, and an out-of-sequence one is put in its place.
class VehicleFilter {
 public:
  VehicleFilter(const std::vector<Source>& sources, const FusionOptions& options);

  VehicleFilterResult Add(const Measurement& measurement);

 private:
  struct HistoryEntry {
    Measurement measurement;
    VehicleEkf before;
  };

  VehicleEkf ekf_;
  std::deque<HistoryEntry> history_;
  double settled_time_ = -std::numeric_limits<double>::infinity();
};

}  // namespace groundspeed
