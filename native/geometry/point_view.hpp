#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "geometry/vectorize.hpp"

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
  static float WithinScan(float offset) { return std::abs(offset) < 1 ? offset : 0; }
  float TimeOffset(std::size_t i) const { return time_offset != nullptr ? WithinScan(time_offset[i]) : 0; }

  // The raw offsets of a batch that starts here, or zeros.
  const float* TimesOfBatch(std::size_t first) const {
    static constexpr std::array<float, kPointBatch> kNoTimes{};
    return time_offset != nullptr ? time_offset + first : kNoTimes.data();
  }

  // Starts to load a point's position, and those that share its cache lines.
  GROUNDSPEED_PREFETCHES void Prefetch(std::size_t i) const {
    for (const float* field : {x, y, z}) __builtin_prefetch(field + std::min(i, size));
  }

  // The positions of up to `count` points, from `first` on.
  PointView Slice(std::size_t first, std::size_t count) const {
    return {.x = x + first, .y = y + first, .z = z + first, .size = std::min(count, size - first)};
  }
};

}  // namespace groundspeed
