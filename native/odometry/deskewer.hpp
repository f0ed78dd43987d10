#pragma once

#include "odometry/scan.hpp"

namespace groundspeed {

// Moves points between the instant they were measured and their scan's own time.
class Deskewer {
 public:
  explicit Deskewer(const Scan& scan)
      : scan_(scan),
        linear_(ToPlain(scan.deskew_velocity.head<3>())),
        angular_(ToPlain(scan.deskew_velocity.tail<3>())) {}

  Eigen::Vector3f ToScanTime(const TimedPoint& point) const {
    if (!scan_.is_skewed) return point.head<3>();
    return Moved(ToPlain(point), point.w() * linear_, TurnAt(point.w())).ToEigen();
  }

  void ToScanTime(VectorLanes& points, const Lanes<float>& times) const {
    if (scan_.is_skewed) Move(points, times, 1);
  }

  // The way back, by the time at which the scan looked in each point's direction.
  PlainVector AsMeasured(const PlainVector& point) const;
  VectorLanes AsMeasured(const VectorLanes& points) const;

  // To the second order in the turn.
  static PlainVector Moved(const PlainVector& point, const PlainVector& shift, const PlainVector& turn) {
    const PlainVector step = shift + turn.Cross(point);
    return point + step + 0.5F * turn.Cross(step);
  }

 private:
  PlainVector TurnAt(float seconds) const {
    return scan_.gyro_turns ? ToPlain(scan_.gyro_turns->At(seconds)) : seconds * angular_;
  }
  void Move(VectorLanes& points, const Lanes<float>& times, float sign) const;

  const Scan& scan_;
  PlainVector linear_;
  PlainVector angular_;
};

}  // namespace groundspeed
