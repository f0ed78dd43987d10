#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "geometry/pose.hpp"
#include "gndnet/gnd_net.hpp"
#include "ground/elevation_grid.hpp"
#include "ground/ground_surface.hpp"
#include "ground/leveller.hpp"
#include "ground/point_labels.hpp"

namespace groundspeed {

struct GroundResult {
  LabelCounts counts;
  Level level;
  ElevationGrid elevation;
};

class GroundSegmenter {
 public:
  // Only GndNet needs `runtime_path`, the library of ONNX Runtime.
  GroundSegmenter(const GroundOptions& options, const std::optional<Pose>& vehicle_from_sensor,
                  const std::string& runtime_path = "");

  // Writes one label per point. `against_gravity` is in the sensor's frame. Without it, the ground is
  // levelled by what the vehicle stands on.
  GroundResult Segment(const PointView& points, const std::optional<Eigen::Vector3d>& against_gravity,
                       std::uint8_t* labels);

  const GroundedScan& LastScan() const { return scan_; }

  // Of the scan that was segmented last, with the same `points` and `labels`.
  FittedScan LastFit(const PointView& points, std::uint8_t* labels) {
    return {points, floor_from_sensor_, surface_, grid_, labels};
  }

 private:
  std::optional<Floor> FindPlane(const PointView& points, const Level& level);

  GroundOptions options_;
  Pose vehicle_from_sensor_;
  Leveller leveller_;
  PlaneFinder plane_finder_;
  PolarGrid grid_;
  GroundSurface surface_;
  PointLabeller labeller_;
  std::optional<GndNet> network_;
  GroundedScan scan_;
  Pose floor_from_sensor_ = Pose::Identity();
};

}  // namespace groundspeed
