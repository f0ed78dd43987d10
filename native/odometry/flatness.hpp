#pragma once

#include <vector>

#include "geometry/warm_memory.hpp"
#include "odometry/options.hpp"
#include "odometry/range_image.hpp"

namespace groundspeed {

// GND-LO's measure of curvature: inverse range is nearly linear over a plane, so its second
// differences vanish there.
class FlatnessImage {
 public:
  FlatnessImage() { WarmUp(kUsualPixels, values, along_row_, along_column_); }

  void Compute(const RangeImage& image, const OdometryOptions& options);

  // Indexed like the range image. Small is flat; NaN where a neighbour is missing.
  std::vector<float> values;

 private:
  std::vector<float> along_row_;
  std::vector<float> along_column_;
};

}  // namespace groundspeed
