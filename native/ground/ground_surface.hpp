#pragma once

#include <vector>

#include "ground/plane_ransac.hpp"
#include "ground/region_growing.hpp"

namespace groundspeed {

// The height of the ground in every cell of the polar grid.
class GroundSurface {
 public:
  explicit GroundSurface(const GroundOptions& options);

  // Both take `floor` in the grid's frame.
  void FitLines(const PolarGrid& grid, const Floor& floor);
  void UsePlane(const PolarGrid& grid, const Floor& floor);
  void Clear();

  // Returns the cell itself, or the same bin of a nearby segment if that is closer to observed ground.
  int ClosestToObserved(int cell, float range) const {
    const float segment_width = range * layout_.segment_angle;
    return distances[cell] > segment_width ? SearchNearbySegments(cell, segment_width) : cell;
  }

  // Per cell.
  std::vector<float> heights;
  std::vector<float> distances;  // Along the segment, to the nearest observed ground.

 private:
  void ComputeFloorLines(const Floor& floor);
  void Interpolate(const PolarGrid& grid, int segment);
  int SearchNearbySegments(int cell, float segment_width) const;

  GroundOptions options_;
  PolarLayout layout_;
  int search_radius_;  // In segments.
  LineFitter fitter_;
  RegionGrowing region_growing_;
  std::vector<Eigen::Vector2f> segment_directions_;
  std::vector<GroundLine> floor_lines_;      // Per segment.
  std::vector<GroundObservation> observed_;  // Per cell.
};

}  // namespace groundspeed
