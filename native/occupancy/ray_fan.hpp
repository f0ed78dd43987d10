#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace groundspeed {

// Heights above the ground fit a byte in these steps, up to 5 m.
inline constexpr float kHeightStep = 0.02F;

// A scan's rays by azimuth and range, as seen from above. One sweep inwards stands in for tracing each ray:
// in a sector, all rays that end further out pass over a place, between the steepest and the flattest of
// them.
class RayFan {
 public:
  static constexpr int kSectors = 512;

  RayFan(int rings, float ring_width);

  // `bin` is ring times kSectors plus sector, of where the ray ends. `slope` is its rise per metre.
  void AddRay(int bin, float slope) {
    Slopes& slopes = ends_[bin];
    const auto steps = static_cast<std::int16_t>(slope * kStepsPerSlope);
    slopes.least = std::min(slopes.least, steps);
    slopes.most = std::max(slopes.most, steps);
  }

  void Prefetch(int bin) const { __builtin_prefetch(&ends_[bin], 1); }

  // Finds the heights at which rays passed over each bin, and forgets the rays.
  void Sweep(float sensor_height);

  int Rings() const { return rings_; }
  // Low in the first byte and high in the second, for each bin. The last ring stands for all beyond it.
  const std::int32_t* Bands() const { return bands_.data(); }

  static constexpr float kMaxSlope = 7.9F;
  static constexpr float kStepsPerSlope = 4096;

  struct Slopes {
    std::int16_t least = INT16_MAX;
    std::int16_t most = INT16_MIN;
  };

 private:
  int rings_;
  float ring_width_;
  std::vector<Slopes> ends_;
  std::vector<std::int32_t> bands_;
};

}  // namespace groundspeed
