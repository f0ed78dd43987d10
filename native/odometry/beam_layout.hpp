#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "geometry/point_view.hpp"

namespace groundspeed {

// Elevation is binned by its sine, about 0.03 degrees a bin near the horizon.
inline constexpr int kElevationBins = 4096;
inline constexpr int kUnusablePoint = kElevationBins;
inline constexpr int kAzimuthSteps = 1 << 16;

inline int ElevationBin(float sine) { return static_cast<int>((sine + 1) * (kElevationBins / 2.0F - 0.5F)); }

// Where each point of a scan lies as seen from the sensor.
struct Directions {
  std::vector<std::uint16_t> elevation_bins;
  std::vector<std::uint16_t> azimuth_steps;
  std::size_t usable_points = 0;

  void Measure(const PointView& points, float min_range, float max_range);
};

// The rows and columns of the range image that suits a scan: one row per beam, no empty columns.
struct BeamLayout {
  static constexpr int kMaxRows = 192;
  static constexpr int kNoRow = 255;

  int rows = 0;
  int columns = 0;
  int columns_per_row_angle = 1;  // 2 if the rows are much farther apart than the columns.
  double crowding = 1;  // The fullest row's points, in mean rows. It is high if the origin is not the sensor.
  std::array<std::uint8_t, kElevationBins + 1> row_of_bin{};

  bool HasFewBeams() const { return columns_per_row_angle > 1; }
  // No beam of a lidar returns three times as many points as the mean one.
  bool HasRowsOfBeams() const { return crowding < 3; }
};

// Reads the beams off the points themselves, so it needs no ring numbers and no sensor model,
// and still works once motion compensation or offset lasers have smeared the elevations.
BeamLayout FindBeamLayout(const Directions& directions);

// A sensor's beams stay where they are, so its layout is found afresh only now and then, or when the
// size of the scans changes, as after a partial one.
class BeamLayoutCache {
 public:
  const BeamLayout& For(const Directions& directions);

 private:
  BeamLayout layout_;
  double points_ = 0;
  int uses_left_ = 0;
};

}  // namespace groundspeed
