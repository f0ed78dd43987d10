#pragma once

#include <array>

namespace groundspeed {

// What an earlier scan saw where an obstacle now is. The first three are shares of its points.
struct MotionSigns {
  float stayed = 0;    // The same surface.
  float appeared = 0;  // Empty space.
  float receded = 0;   // Something in front, which has gone since.
  float receding_speed = 0;
};

// In the vehicle's frame at the scan's time. All floats, since a list of them travels as one
// Float32Array: src/engine/tables.ts reads the first eight.
struct Obstacle {
  static constexpr int kOutlinePoints = 16;

  float x = 0, y = 0, z = 0;  // The box's centre.
  float length = 0, width = 0, height = 0;
  float yaw = 0;  // Of the longer side, within a quarter turn of x.
  float points = 0;
  float time_offset = 0;  // When it was seen, in seconds from the scan's time.
  MotionSigns signs{};
  // Its outermost points in even directions, as x and y from the centre.
  std::array<std::array<float, 2>, kOutlinePoints> outline{};
};

}  // namespace groundspeed
