#pragma once

#include "odometry/scan.hpp"

namespace groundspeed {

// Moves points between the instant they were measured and their scan's own time.
class Deskewer {
 public:
  explicit Deskewer(const Scan& scan)
      : is_skewed_(scan.is_skewed),
        linear_(scan.deskew_velocity.head<3>().cast<float>()),
        angular_(scan.deskew_velocity.tail<3>().cast<float>()) {}

  Eigen::Vector3f ToScanTime(const TimedPoint& point) const {
    return is_skewed_ ? Shift(point.head<3>(), point.w()) : point.head<3>();
  }

  Eigen::Vector3f AsMeasuredIn(const RangeImage& image, const Eigen::Vector3f& point) const {
    if (!is_skewed_ || !point.allFinite()) return point;
    return Shift(point, -image.column_times[image.ColumnOf(point)]);
  }

 private:
  Eigen::Vector3f Shift(const Eigen::Vector3f& point, float seconds) const {
    const Eigen::Vector3f step = seconds * (linear_ + angular_.cross(point));
    return point + step + (seconds / 2) * angular_.cross(step);
  }

  bool is_skewed_;
  Eigen::Vector3f linear_;
  Eigen::Vector3f angular_;
};

}  // namespace groundspeed
