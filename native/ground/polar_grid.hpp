#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "geometry/point_view.hpp"
#include "ground/options.hpp"

namespace groundspeed {

using RowMajorRotation = std::array<float, 9>;

// The lowest point of a cell.
struct Candidate {
  float range = 0;
  float height = 0;
  int cell = 0;
};

// Wedges around the sensor, each cut into range bins. One more cell takes the points that fit none.
class PolarGrid {
 public:
  explicit PolarGrid(const GroundOptions& options);

  void Fill(const PointView& points, const RowMajorRotation& level_from_sensor);

  // Of the cells that hold points, nearest first.
  std::span<const Candidate> Wedge(int wedge) const;
  int OutsideCell() const { return options_.n_segments * options_.n_bins; }

  // Per point, in the levelled frame.
  std::vector<std::int32_t> cells;
  std::vector<float> ranges;
  std::vector<float> heights;

 private:
  GroundOptions options_;
  std::vector<std::uint64_t> lowest_keys_;
  std::vector<Candidate> candidates_;
  std::vector<std::size_t> wedge_starts_;
};

}  // namespace groundspeed
