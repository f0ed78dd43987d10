#pragma once

#include <array>
#include <cstdint>

#include "geometry/point_view.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {

// Elevation is binned by its sine, about 0.03 degrees a bin near the horizon.
inline constexpr int kElevationBins = 4096;
inline constexpr int kUnusablePoint = kElevationBins;
inline constexpr int kAzimuthSteps = 1 << 16;

inline int ElevationBin(float sine) { return static_cast<int>((sine + 1) * (kElevationBins / 2.0F - 0.5F)); }

// The ranges between which points are used.
struct RangeLimits {
  float least, most;
};

// Where each point of a batch lies as seen from the sensor.
struct Directions {
  std::array<std::int32_t, kPointBatch> elevation_bins, azimuth_steps;

  // Returns how many points are usable.
  std::size_t Measure(const PointView& batch, RangeLimits limits);
};

// The rows and columns of the range image that suits a scan: one row per beam, no empty columns.
struct BeamLayout {
  static constexpr int kMaxRows = 192;
  static constexpr int kNoRow = 255;

  int rows = 0;
  int columns = 0;
  std::size_t usable_points = 0;  // Of the scan that it was found from.
  int columns_per_row_angle = 1;  // 2 if the rows are much farther apart than the columns.
  double crowding = 1;  // The fullest row's points, in mean rows. It is high if the origin is not the sensor.
  std::array<std::uint8_t, kElevationBins + 1> row_of_bin{};

  bool HasFewBeams() const { return columns_per_row_angle > 1; }
  // No beam of a lidar returns three times as many points as the mean one.
  bool HasRowsOfBeams() const { return crowding < 3; }
};

// Reads the beams off the points themselves, so it needs no ring numbers and no sensor model,
// and still works once motion compensation or offset lasers have smeared the elevations.
BeamLayout FindBeamLayout(const PointView& points, RangeLimits limits);

}  // namespace groundspeed
