#pragma once

#include <span>

#include "obstacles/obstacle.hpp"
#include "odometry/deskewer.hpp"

namespace groundspeed {

// Compares two of odometry's range images. A box can seem to move when only the view of it changes, but
// nothing that stands still is ever found where a beam has passed through.
class ScanComparison {
 public:
  ScanComparison(const Scan& now, const Scan& earlier);

  // Of points of the present scan, as measured.
  MotionSigns SignsOf(std::span<const TimedPoint> points) const;

 private:
  const Scan& now_;
  const Scan& earlier_;
  Deskewer now_deskewer_;
  Deskewer earlier_deskewer_;
  Eigen::Isometry3f earlier_from_now_;
  Eigen::Isometry3f now_from_earlier_;
};

}  // namespace groundspeed
