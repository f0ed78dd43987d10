#pragma once

#include <vector>

#include "odometry/matching.hpp"
#include "odometry/options.hpp"

namespace groundspeed {

// GND-LO's second step: x, y and yaw from the walls of two consecutive scans.
class PlanarAligner {
 public:
  explicit PlanarAligner(const OdometryOptions& options);

  // Matches farther apart than `gate` metres, plus some for range, are taken for moving things.
  Pose Align(const Scan& older, const Scan& newer, const Eigen::Vector3d& down, const Pose& guess,
             double gate);

 private:
  void MatchWalls(const Scan& older, const Scan& newer, const Pose& older_from_newer);
  void WeighByHuber(double gate);
  void RescaleHuber();
  bool HasConverged(const Pose& correction, const Scan& newer) const;

  OdometryOptions options_;
  float huber_delta_;
  Matches matches_;
  std::vector<float> residuals_;
};

}  // namespace groundspeed
