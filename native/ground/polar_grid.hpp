#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/point_view.hpp"
#include "geometry/rotation.hpp"
#include "geometry/vectorize.hpp"
#include "ground/options.hpp"

namespace groundspeed {

// Wedges around the sensor, each cut into range bins. One more cell takes what fits none.
struct PolarLayout {
  explicit PolarLayout(const GroundOptions& options)
      : wedges(options.n_segments),
        bins(options.n_bins),
        r_min(static_cast<float>(options.r_min)),
        r_max(static_cast<float>(options.r_max)),
        bins_per_metre(static_cast<float>(bins) / (r_max - r_min)),
        wedge_angle(static_cast<float>(Radians(360) / wedges)) {}

  int OutsideCell() const { return wedges * bins; }
  float RangeOf(int bin) const { return r_min + (static_cast<float>(bin) + 0.5F) / bins_per_metre; }

  // In bins from rMin, and negative outside the grid. NaN is outside, and must not reach the casts.
  float DepthOf(float range) const {
    return ((range > r_min) & (range < r_max)) ? (range - r_min) * bins_per_metre : -1;
  }

  int CellOf(float turns, float depth) const {
    const int wedge =
        std::min(static_cast<int>((depth < 0 ? 0 : turns) * static_cast<float>(wedges)), wedges - 1);
    return depth < 0 ? OutsideCell() : wedge * bins + std::min(static_cast<int>(depth), bins - 1);
  }

  int wedges;
  int bins;
  float r_min;
  float r_max;
  float bins_per_metre;
  float wedge_angle;
};

// The lowest point of a cell.
struct Candidate {
  static constexpr float kLayerHeight = 0.1F;

  float range = 0;
  float height = 0;
  int cell = 0;
  std::uint32_t layers = 1;  // Bit n is set if the cell has a point about n layers higher.

  // Something stands here, from 0.3 to 1.5 m up. A ceiling or a tree's crown is higher, but so is
  // the next beam on a distant wall.
  bool IsUpright() const { return (layers & (range < 30 ? 0xFFF8U : 0xFFFFFFF8U)) != 0; }
};

// A candidate that is not upright, and so may be ground.
struct FlatCandidate {
  float range = 0;
  float height = 0;
  int cell = 0;
  float ring_spacing = 0;   // From the candidate before it.
  int uprights_before = 0;  // In its wedge.
};

class PolarGrid {
 public:
  explicit PolarGrid(const GroundOptions& options);

  void Fill(const PointView& points, const PlainRotation& level_from_sensor);

  // Of the cells that hold points, nearest first.
  std::span<const Candidate> Wedge(int wedge) const;
  std::span<const FlatCandidate> Flats(int wedge) const;

  // How many of the four cells beside this one have something standing in them.
  int UprightNeighbours(int cell) const {
    const std::uint8_t* here = &is_upright_[layout.bins + cell];
    return here[-1] + here[1] + here[-layout.bins] + here[layout.bins];
  }

  const PolarLayout layout;
  // Per point, in the levelled frame.
  std::vector<std::int32_t> cells;
  std::vector<float> heights;

 private:
  struct Column {
    std::uint64_t layers = 0;  // They wrap around.
    std::uint32_t lowest_key = ~0U;
    std::uint32_t highest_key = 0;
  };

  void CollectCandidates();
  void CollectFlats();

  std::vector<Column> columns_;
  std::vector<std::uint8_t> is_upright_;  // Per cell, with a wedge repeated at each end.
  std::vector<Candidate> candidates_;
  std::vector<FlatCandidate> flats_;
  std::vector<std::size_t> wedge_starts_;
  std::vector<std::size_t> flat_starts_;
};

}  // namespace groundspeed
