#pragma once

#include <deque>
#include <optional>

#include "ground/plane_finder.hpp"

namespace groundspeed {

struct Level {
  std::optional<Floor> floor;     // What the vehicle stands on. Empty if neither given nor ever seen.
  std::optional<Floor> measured;  // From this scan alone.
  bool is_height_estimated = false;
  bool config_disagrees = false;  // If so, `floor` is the estimate.
};

// Finds the sensor's height and tilt, and checks those that the config gives.
class Leveller {
 public:
  // A height of 0 is not given. `up` is a rough guess, unless `is_up_given`.
  Leveller(const Floor& configured, bool is_up_given);

  Level Update(const PointView& points, float min_range);

 private:
  struct Sighting {
    Floor floor;
    bool contradicts_config;
  };

  bool Contradicts(const Floor& measured) const;
  Floor MedianFloor();
  Floor Completed(const Floor& estimate) const;

  Floor configured_;
  bool is_up_given_;
  PlaneFinder finder_;
  std::deque<Sighting> recent_;
  std::optional<Floor> estimate_;
  std::vector<double> values_;
};

}  // namespace groundspeed
