#pragma once

#include <cstddef>

namespace groundspeed {

// Borrowed points, one array per field, in the sensor's frame. Any value may be NaN.
struct PointView {
  const float* x = nullptr;
  const float* y = nullptr;
  const float* z = nullptr;
  const float* time_offset = nullptr;  // Seconds from the frame's time; null if unknown.
  const float* doppler = nullptr;      // Positive when receding; null for a lidar.
  const float* power_db = nullptr;     // Null if unknown.
  std::size_t size = 0;
};

}  // namespace groundspeed
