#pragma once

#include <span>

#include "obstacles/obstacle.hpp"
#include "odometry/deskewer.hpp"

namespace groundspeed {

// Detects motion by free-space violation between two range images. A box can seem to move when only the
// viewpoint changes, but a static object is never found where a beam has passed through.
class FreeSpaceCheck {
 public:
  FreeSpaceCheck(const Scan& now, const Scan& earlier);

  // `points` are from the current scan, and not deskewed.
  MotionEvidence EvidenceOf(std::span<const TimedPoint> points) const;
  bool ShowsMotion(const TimedPoint& point) const;

 private:
  void Count(const TimedPoint& point, MotionEvidence& counts) const;

  const Scan& now_;
  const Scan& earlier_;
  Deskewer now_deskewer_;
  Deskewer earlier_deskewer_;
  Eigen::Isometry3f earlier_from_now_;
  Eigen::Isometry3f now_from_earlier_;
};

}  // namespace groundspeed
