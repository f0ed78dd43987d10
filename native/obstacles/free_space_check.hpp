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

  // Both take up to kLanes points of the current scan, not deskewed.
  MotionEvidence EvidenceOf(std::span<const TimedPoint> points) const;
  // Bit n is set if point n shows motion.
  std::uint32_t WhichShowMotion(std::span<const TimedPoint> points) const;

 private:
  // Where the earlier scan looked towards each point.
  struct Projections {
    Lanes<int> pixels;
    Lanes<float> ranges;
  };

  Projections Project(std::span<const TimedPoint> points) const;
  void Count(int pixel, float range, MotionEvidence& counts) const;

  const Scan& now_;
  const Scan& earlier_;
  Deskewer now_deskewer_;
  Deskewer earlier_deskewer_;
  PlainPose earlier_from_now_;
  PlainPose now_from_earlier_;
};

}  // namespace groundspeed
