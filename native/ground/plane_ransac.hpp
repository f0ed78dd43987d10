#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "geometry/point_view.hpp"

namespace groundspeed {

// A plane below the sensor, in the sensor's frame.
struct Floor {
  Eigen::Vector3d up = Eigen::Vector3d::UnitZ();
  double height = 0;  // Of the sensor above it.
};

// Fits one RANSAC plane to a downsampled scan. Points below a plane count against it, so that the roofs of
// cars do not win. Deterministic for a given scan and guess.
class PlaneRansac {
 public:
  // Downsamples the scan, and keeps the nearest `fraction` of the points below the horizon.
  void Downsample(const PointView& points, const Eigen::Vector3d& roughly_up, float min_range,
                  double fraction);

  // Returns the best plane whose normal is within 45 degrees of Downsample's `roughly_up`, if there is one.
  std::optional<Floor> Find(const std::optional<Floor>& guess, int iterations, float threshold) const;

  // The number of inliers, less the samples well below the plane.
  int Score(const Floor& floor, float threshold) const;
  int SampleCount() const { return static_cast<int>(x_.size()); }

 private:
  Eigen::Vector3f At(std::size_t i) const { return {x_[i], y_[i], z_[i]}; }
  std::optional<Floor> Refit(const Floor& floor, float threshold) const;
  bool IsPlausible(const Floor& floor) const;

  Eigen::Vector3d roughly_up_ = Eigen::Vector3d::UnitZ();
  std::vector<Eigen::Vector3f> low_points_;
  std::vector<float> x_, y_, z_;
};

}  // namespace groundspeed
