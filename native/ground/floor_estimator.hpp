#pragma once

#include <deque>
#include <optional>

#include "ground/plane_ransac.hpp"

namespace groundspeed {

struct FloorEstimate {
  std::optional<Floor> floor;     // What the vehicle stands on. Empty if neither given nor ever seen.
  std::optional<Floor> measured;  // From this scan alone.
  bool is_height_estimated = false;
  bool config_disagrees = false;  // If true, `floor` is the estimate.
};

// Estimates the sensor's height, roll and pitch over the ground, and checks the configured extrinsics.
class FloorEstimator {
 public:
  // A height of 0 means unknown. `up` is only a rough guess unless `is_up_given`.
  FloorEstimator(const Floor& configured, bool is_up_given);

  FloorEstimate Update(const PointView& points, float min_range);

 private:
  struct Measurement {
    Floor floor;
    bool contradicts_config;
  };

  bool Contradicts(const Floor& measured) const;
  Floor MedianFloor();
  Floor WithConfigured(const Floor& estimate) const;

  Floor configured_;
  bool is_up_given_;
  PlaneRansac ransac_;
  std::deque<Measurement> recent_;
  std::optional<Floor> estimate_;
  std::vector<double> values_;
};

}  // namespace groundspeed
