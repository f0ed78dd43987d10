#pragma once

#include <algorithm>
#include <cmath>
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
  const float* intensity = nullptr;    // Null if unknown.
  std::size_t size = 0;

  // An offset of a second or more, or NaN, cannot lie within a scan, and reads as 0.
  float TimeOffset(std::size_t i) const {
    return time_offset != nullptr && std::abs(time_offset[i]) < 1 ? time_offset[i] : 0;
  }

  // The positions of up to `count` points, from `first` on.
  PointView Slice(std::size_t first, std::size_t count) const {
    return {.x = x + first, .y = y + first, .z = z + first, .size = std::min(count, size - first)};
  }
};

}  // namespace groundspeed
