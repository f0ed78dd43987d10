#pragma once

#include <optional>
#include <span>
#include <vector>

#include "odometry/correlative_scan_match.hpp"
#include "odometry/motion_filter.hpp"
#include "odometry/observability.hpp"
#include "odometry/planar_alignment.hpp"

namespace groundspeed {

// With this many inliers facing each direction, a match is no accident.
inline constexpr int kFirmSupport = 100;

struct Registration {
  Vector6 velocity;  // Of the sensor: the mean since the previous scan.
  Vector6 guess;     // What stands in for it along weak directions: the prediction, or a search's answer.
  bool is_distinct;  // A wide search ran, and found one clear answer.
  Observability seen;
  double inlier_share = 0;        // Of the patches or surfels that were tried.
  double variance_factor = 1;     // By how much the covariance in `seen` understates the velocity's.
  bool rests_on_foliage = false;  // Few beams hit, and mostly on rough surfaces, whose normals are biased.
  bool may_follow_beams = false;  // It found hardly any motion, and perhaps only matched the scan pattern.
  bool is_tracked = false;        // Even the weak directions are probably right, so the map is kept.
  bool is_conclusive = false;     // The patches settled it so firmly that no prediction could add to it.

  bool IsComplete() const { return seen.weak_directions.empty(); }
};

// Finds how one scan lies to those before it.
class Registrar {
 public:
  struct Scans {
    Scan& previous;
    std::span<const Scan* const> keyframes;  // Newest first.
    Scan& current;
    Eigen::Vector3d down;

    double Seconds() const { return current.time - previous.time; }
  };

  explicit Registrar(const OdometryOptions& options);

  // Sets the pose and velocity of the current scan, and after a search the velocity of the previous too.
  Registration Register(const Scans& scans, const Prediction& predicted);

 private:
  Registration Attempt(const Scans& scans, const Vector6& velocity,
                       const std::optional<SearchWindow>& window);
  void FillInByCorrelation(const Scans& scans, Registration& found) const;

  OdometryOptions options_;
  PlanarAligner aligner_;
  Matches matches_;
  int last_support_ = 0;
};

}  // namespace groundspeed
