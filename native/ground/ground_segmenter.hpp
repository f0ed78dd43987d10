#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "geometry/pose.hpp"
#include "gndnet/gnd_net.hpp"
#include "ground/elevation_grid.hpp"
#include "ground/floor_estimator.hpp"
#include "ground/ground_surface.hpp"
#include "ground/point_labels.hpp"

namespace groundspeed {

struct GroundResult {
  LabelCounts counts;
  FloorEstimate level;
  ElevationGrid elevation;
};

class GroundSegmenter {
 public:
  // Only GndNet needs `runtime_path`, the library of ONNX Runtime.
  GroundSegmenter(const GroundOptions& options, const std::optional<Pose>& vehicle_from_sensor,
                  const std::string& runtime_path = "");

  // Writes one label per point, and its height above the ground if `heights` is given. `against_gravity` is
  // in the sensor's frame. Without it, the ground is levelled by what the vehicle stands on.
  GroundResult Segment(const PointView& points, const std::optional<Eigen::Vector3d>& against_gravity,
                       std::uint8_t* labels, float* heights = nullptr);

  const SegmentedScan& LastScan() const { return scan_; }

  // Returns the fit of the last scan. `points` and `labels` must be those that Segment was given.
  FittedScan LastFit(const PointView& points, std::uint8_t* labels) {
    return {points, floor_from_sensor_, surface_, grid_, labels};
  }

 private:
  std::optional<Floor> FindPlane(const PointView& points, const FloorEstimate& level);

  GroundOptions options_;
  Pose vehicle_from_sensor_;
  FloorEstimator floor_estimator_;
  PlaneRansac plane_ransac_;
  PolarGrid grid_;
  GroundSurface surface_;
  PointLabeller labeller_;
  std::optional<GndNet> network_;
  std::vector<float> own_heights_;
  SegmentedScan scan_;
  Pose floor_from_sensor_ = Pose::Identity();
};

}  // namespace groundspeed
