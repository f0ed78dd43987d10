#pragma once

#include <optional>
#include <span>
#include <vector>

#include "odometry/coarse_search.hpp"
#include "odometry/observability.hpp"
#include "odometry/planar_alignment.hpp"

namespace groundspeed {

struct Prediction {
  Vector6 velocity;
  Matrix6 covariance;
};

struct Registration {
  Vector6 velocity;  // Of the sensor: the mean since the previous scan.
  Observability seen;
  std::optional<Vector6> coarse_velocity;  // If a search ran and its answer was distinct.
};

// Finds how one scan lies to those before it.
class Registrar {
 public:
  explicit Registrar(const OdometryOptions& options);

  // Sets the pose and velocity of `scan`, and after a search the velocity of `previous` too.
  Registration Register(Scan& previous, std::span<const Scan* const> keyframes, const Eigen::Vector3d& down,
                        const Prediction& predicted, Scan& scan);

 private:
  struct Scans {
    Scan& previous;
    std::span<const Scan* const> keyframes;
    Scan& current;
  };

  Registration Attempt(const Scans& scans, const Eigen::Vector3d& down, const Vector6& velocity,
                       const std::optional<SearchWindow>& window);

  OdometryOptions options_;
  PlanarAligner aligner_;
  std::vector<Match> matches_;
  int last_support_ = 0;
  bool was_degenerate_ = false;
};

}  // namespace groundspeed
