#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "doppler/options.hpp"
#include "geometry/point_view.hpp"

namespace groundspeed {

struct VelocityBelief {
  Eigen::Vector3d mean;
  Eigen::Matrix3d covariance;
};

// A frame's usable detections. A static one seen from a sensor moving at v has closing = direction . v.
struct Rays {
  std::vector<float> x, y, z;  // Unit directions.
  std::vector<float> closing;  // Minus the Doppler, unwrapped.
  std::vector<float> votes;    // Each spot in the world has one vote, shared by its detections.
  std::vector<float> doppler_variances;
  std::vector<float> powers;  // Linear, in any unit.
  std::vector<std::uint32_t> source_indices;
  float angle_variance = 0;
  bool has_elevation = false;
  bool may_hold_own_parts = false;

  // Near points at rest are the vehicle's own parts. They are kept only if it `was_at_rest`, and sees nothing
  // else.
  void Select(const PointView& points, const VelocityBelief& predicted, bool was_at_rest,
              const DopplerOptions& options);

  // Doppler noise, plus the error that a wrong angle makes, which grows with the speed across the ray.
  float Variance(std::size_t i, float speed_squared, float along_ray) const {
    return doppler_variances[i] + angle_variance * (speed_squared - along_ray * along_ray);
  }

  std::size_t Size() const { return x.size(); }
  Eigen::Vector3d Direction(std::size_t i) const { return {x[i], y[i], z[i]}; }
};

}  // namespace groundspeed
