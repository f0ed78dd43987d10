#pragma once

#include <array>

namespace groundspeed {

// Evidence of motion: what an earlier scan saw where the obstacle is now. All but the speed are fractions of
// its points.
struct MotionEvidence {
  float stayed = 0;    // The same surface.
  float appeared = 0;  // Empty space.
  float unseen = 0;    // Probably empty space: no return, or an edge beside it.
  float receded = 0;   // Something in front, which has gone since.
  float receding_speed = 0;
};

// An oriented bounding box, in the vehicle's frame at the scan's time. All floats, since a list of them
// travels as one Float32Array: src/pipeline/engine/tables.ts reads them up to the outline.
struct Obstacle {
  static constexpr int kOutlinePoints = 16;
  static constexpr int kSamples = 32;

  float x = 0, y = 0, z = 0;  // The box's centre.
  float length = 0, width = 0, height = 0;
  float yaw = 0;  // Of the longer side, within a quarter turn of x.
  float points = 0;
  // Extreme points of the convex hull in evenly spaced directions, as x and y from the centre.
  std::array<std::array<float, 2>, kOutlinePoints> outline{};
  float time_offset = 0;  // When it was seen, in seconds from the scan's time.
  float clearance = 0;    // Of its lowest point over the ground.
  float top = 0;          // Likewise, of its highest.
  float is_piece = 0;     // 1 if it was cut from something larger than a vehicle.
  MotionEvidence evidence{};
  // Points spread evenly over what is seen of it, from the centre: all x, all y, all z. Few points repeat.
  // Only what may move has them.
  std::array<std::array<float, kSamples>, 3> samples{};

  // What moves stands on the ground, and is no stretch of a wall or a hedge.
  bool MayMove() const { return is_piece == 0 && clearance < 1.3F; }
};

}  // namespace groundspeed
