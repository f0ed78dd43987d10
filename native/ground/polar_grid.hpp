#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "geometry/point_view.hpp"
#include "ground/options.hpp"

namespace groundspeed {

using RowMajorRotation = std::array<float, 9>;

// The lowest point of a cell.
struct Candidate {
  float range = 0;
  float height = std::numeric_limits<float>::infinity();

  bool Exists() const { return height < std::numeric_limits<float>::infinity(); }
};

// Wedges around the sensor, each cut into range bins. One more cell takes the points that fit none.
class PolarGrid {
 public:
  explicit PolarGrid(const GroundOptions& options);

  void Fill(const PointView& points, const RowMajorRotation& level_from_sensor);

  std::span<const Candidate> Wedge(int wedge) const;
  int BinAt(float range) const;
  int OutsideCell() const { return options_.n_segments * options_.n_bins; }

  // Per point, in the levelled frame.
  std::vector<std::int32_t> cells;
  std::vector<float> ranges;
  std::vector<float> heights;

 private:
  GroundOptions options_;
  std::vector<Candidate> lowest_;
};

}  // namespace groundspeed
