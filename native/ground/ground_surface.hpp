#pragma once

#include <vector>

#include "ground/line_fit.hpp"
#include "ground/plane_finder.hpp"

namespace groundspeed {

// The height of the ground in every cell of the polar grid.
class GroundSurface {
 public:
  static constexpr float kNowhere = 1e6;

  explicit GroundSurface(const GroundOptions& options);

  // Both take `floor` in the grid's frame.
  void FitLines(const PolarGrid& grid, const Floor& floor);
  void LayPlane(const PolarGrid& grid, const Floor& floor);
  void Clear();

  // The cell itself, or one beside it in which the ground was seen nearer.
  int BestInformed(int cell, float range) const {
    return distances[cell] > range * wedge_angle_ ? BorrowSideways(cell, range * wedge_angle_) : cell;
  }

  // Per cell.
  std::vector<float> heights;
  std::vector<float> distances;  // Along the wedge, to where the ground was seen. kNowhere if it was not.

 private:
  struct Sighting {
    float range = kNowhere;
    float height = kNowhere;
    float slope = 0;
  };

  GroundLine LineOf(const Floor& floor, int wedge) const;
  bool Grow(const PolarGrid& grid, int wedge, int neighbour, const GroundLine& floor);
  void Spread(const PolarGrid& grid, const Floor& floor, int turn);
  bool IsSeenUnder(const FlatCandidate& candidate, std::span<const Candidate> wedge) const;
  bool JoinsSideways(const FlatCandidate& candidate, int wedge, int neighbour) const;
  void Interpolate(const PolarGrid& grid, int wedge, const GroundLine& floor);
  int BorrowSideways(int cell, float wedge_width) const;

  GroundOptions options_;
  PolarLayout layout_;
  float wedge_angle_;
  int borrow_reach_;  // In wedges.
  LineFitter fitter_;
  std::vector<Eigen::Vector2f> wedge_directions_;
  std::vector<Sighting> seen_;                   // Per cell.
  // Per wedge: flat cells that the ground before them does not vouch for.
  std::vector<std::vector<FlatCandidate>> doubtful_;
};

}  // namespace groundspeed
