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

// One RANSAC plane through a sample of a scan. Points below a plane count against it, so that the roofs
// of cars do not win. The same scan and guess give the same plane.
class PlaneFinder {
 public:
  // Keeps the nearest `share` of the points that lie below the horizon.
  void Sample(const PointView& points, const Eigen::Vector3d& roughly_up, float min_range, double share);

  // Within 45 degrees of the up that was sampled with.
  std::optional<Floor> Find(const std::optional<Floor>& guess, int rounds, float band) const;

  // Samples on the plane, less those below it.
  int Support(const Floor& floor, float band) const;
  int SampleCount() const { return static_cast<int>(x_.size()); }

 private:
  Eigen::Vector3f At(std::size_t i) const { return {x_[i], y_[i], z_[i]}; }
  std::optional<Floor> Refit(const Floor& floor, float band) const;
  bool IsPlausible(const Floor& floor) const;

  Eigen::Vector3d roughly_up_ = Eigen::Vector3d::UnitZ();
  std::vector<Eigen::Vector3f> low_points_;
  std::vector<float> x_, y_, z_;
};

}  // namespace groundspeed
