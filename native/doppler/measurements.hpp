#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "doppler/options.hpp"
#include "geometry/point_view.hpp"

namespace groundspeed {

struct VelocityEstimate {
  Eigen::Vector3d mean;
  Eigen::Matrix3d covariance;
};

// A frame's usable detections. For a static one and a sensor velocity v, closing_speeds[i] = direction . v.
struct DopplerMeasurements {
  std::vector<float> x, y, z;         // Unit directions.
  std::vector<float> closing_speeds;  // Minus the Doppler, unwrapped.
  std::vector<float> weights;         // For RANSAC. The detections of each 3 m cell share one unit of weight.
  std::vector<float> doppler_variances;
  std::vector<float> powers;  // Linear, in any unit.
  std::vector<std::uint32_t> source_indices;
  float angle_variance = 0;
  bool has_elevation = false;
  bool may_include_self_returns = false;

  // Near points with zero Doppler are returns from the vehicle's own body. They are kept only if it
  // `was_at_rest` and sees nothing else.
  void Select(const PointView& points, const VelocityEstimate& predicted, bool was_at_rest,
              const DopplerOptions& options);

  // The residual's variance: Doppler noise, plus angle noise times the speed across the line of sight.
  float Variance(std::size_t i, float speed_squared, float radial_speed) const {
    return doppler_variances[i] + angle_variance * (speed_squared - radial_speed * radial_speed);
  }

  std::size_t Size() const { return x.size(); }
  Eigen::Vector3d Direction(std::size_t i) const { return {x[i], y[i], z[i]}; }
};

}  // namespace groundspeed
