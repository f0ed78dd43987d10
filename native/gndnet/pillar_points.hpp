#pragma once

#include "gndnet/pillar_grid.hpp"

namespace groundspeed {

// The published network's input, as in PointPillars: the first points of each occupied pillar. A point's
// features are x, y, z, optionally its intensity, its offset from the pillar's mean, and its offset in x and
// y from the pillar's centre.
class PillarPoints {
 public:
  PillarPoints(int points_per_pillar, bool with_intensity);

  void Gather(const PillarGrid& pillars, const PointView& points);

  const int slots;
  const int features;
  std::vector<float> values;        // By pillar, slot and feature. Unused slots are zero.
  std::vector<std::int64_t> cells;  // Of each pillar.

 private:
  float* SlotOf(std::size_t pillar, int slot) { return &values[(pillar * slots + slot) * features]; }
  void AddOffsets(std::size_t pillar, const PillarLayout& layout);

  std::vector<int> pillar_of_cell_;
  std::vector<int> counts_;
};

}  // namespace groundspeed
