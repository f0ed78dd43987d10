#pragma once

#include <vector>

#include "ground/ground_growth.hpp"
#include "ground/plane_finder.hpp"

namespace groundspeed {

// The height of the ground in every cell of the polar grid.
class GroundSurface {
 public:
  explicit GroundSurface(const GroundOptions& options);

  // Both take `floor` in the grid's frame.
  void FitLines(const PolarGrid& grid, const Floor& floor);
  void LayPlane(const PolarGrid& grid, const Floor& floor);
  void Clear();

  // The cell itself, or one beside it in which the ground was seen nearer.
  int BestInformed(int cell, float range) const {
    const float wedge_width = range * layout_.wedge_angle;
    return distances[cell] > wedge_width ? BorrowSideways(cell, wedge_width) : cell;
  }

  // Per cell.
  std::vector<float> heights;
  std::vector<float> distances;  // Along the wedge, to where the ground was seen.

 private:
  void CutFloor(const Floor& floor);
  void Interpolate(const PolarGrid& grid, int wedge);
  int BorrowSideways(int cell, float wedge_width) const;

  GroundOptions options_;
  PolarLayout layout_;
  int borrow_reach_;  // In wedges.
  LineFitter fitter_;
  GroundGrowth growth_;
  std::vector<Eigen::Vector2f> wedge_directions_;
  std::vector<GroundLine> floor_lines_;  // Per wedge.
  std::vector<GroundSighting> seen_;     // Per cell.
};

}  // namespace groundspeed
