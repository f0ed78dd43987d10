#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/plain_vectors.hpp"
#include "geometry/point_view.hpp"
#include "geometry/vectorize.hpp"
#include "ground/options.hpp"

namespace groundspeed {

// The polar grid: angular segments, each cut into range bins. One extra cell takes the points outside it.
struct PolarLayout {
  explicit PolarLayout(const GroundOptions& options)
      : segments(options.n_segments),
        bins(options.n_bins),
        r_min(static_cast<float>(options.r_min)),
        r_max(static_cast<float>(options.r_max)),
        bins_per_metre(static_cast<float>(bins) / (r_max - r_min)),
        segment_angle(static_cast<float>(Radians(360) / segments)) {}

  int OutsideCell() const { return segments * bins; }
  float RangeOf(int bin) const { return r_min + (static_cast<float>(bin) + 0.5F) / bins_per_metre; }

  // The range in bins from rMin, or negative outside the grid. NaN is outside, and must not reach the casts.
  float RangeInBins(float range) const {
    return ((range > r_min) & (range < r_max)) ? (range - r_min) * bins_per_metre : -1;
  }

  int CellOf(float turns, float bin_range) const {
    const int segment =
        std::min(static_cast<int>((bin_range < 0 ? 0 : turns) * static_cast<float>(segments)), segments - 1);
    return bin_range < 0 ? OutsideCell() : segment * bins + std::min(static_cast<int>(bin_range), bins - 1);
  }

  int segments;
  int bins;
  float r_min;
  float r_max;
  float bins_per_metre;
  float segment_angle;
};

// A cell's prototype point, as Himmelsbach et al. call it: its lowest.
struct Prototype {
  static constexpr float kLayerHeight = 0.1F;

  float range = 0;
  float height = 0;
  int cell = 0;
  std::uint32_t layers = 1;  // Bit n is set if the cell has a point about n layers higher.

  // True if the cell has a point 0.3 to 1.5 m above its lowest, which leaves out ceilings and tree crowns.
  // From 30 m on the limit is 3.1 m, since the beams on a distant wall lie farther apart.
  bool IsVertical() const { return (layers & (range < 30 ? 0xFFF8U : 0xFFFFFFF8U)) != 0; }
};

// The prototype of a cell that is not vertical, and so may be ground.
struct GroundCandidate {
  float range = 0;
  float height = 0;
  int cell = 0;
  float ring_spacing = 0;    // The range from the previous prototype.
  int verticals_before = 0;  // In its segment.
};

// A cell's points: the complement of the lowest key, the highest key, and 64 bits of occupancy by height,
// modulo 64 layers. In this form one vector maximum adds a point. An empty cell is zero.
using PolarColumn = std::uint32_t __attribute__((vector_size(16)));

class PolarGrid {
 public:
  explicit PolarGrid(const GroundOptions& options);

  // `point_heights` has room for a value per point, and is kept as `heights`.
  void Fill(const PointView& points, const PlainRotation& level_from_sensor, float* point_heights);

  // The prototypes of a segment's occupied cells, and the ground candidates among them, nearest first.
  std::span<const Prototype> Prototypes(int segment) const;
  std::span<const GroundCandidate> Candidates(int segment) const;

  // Counts the vertical cells among this one's four neighbours.
  int VerticalNeighbours(int cell) const {
    const std::uint8_t* here = &is_vertical_[layout.bins + cell];
    return here[-1] + here[1] + here[-layout.bins] + here[layout.bins];
  }

  const PolarLayout layout;
  // Per point, in the levelled frame.
  std::vector<std::int32_t> cells;
  float* heights = nullptr;

 private:
  void CollectPrototypes();
  void CollectCandidates();

  std::vector<PolarColumn> columns_;
  std::vector<std::uint8_t> is_vertical_;  // Per cell, with a segment repeated at each end.
  std::vector<Prototype> prototypes_;
  std::vector<GroundCandidate> candidates_;
  std::vector<std::size_t> prototype_starts_;
  std::vector<std::size_t> candidate_starts_;
};

}  // namespace groundspeed
