#pragma once

#include <span>
#include <vector>

#include "ground/options.hpp"
#include "ground/polar_grid.hpp"

namespace groundspeed {

struct GroundLine {
  float slope = 0;
  float intercept = 0;

  float HeightAt(float range) const { return slope * range + intercept; }
};

struct GroundPiece {
  GroundLine line;
  int first_cell = 0;
  int last_cell = 0;
};

// Joins one wedge's candidates, nearest first, into straight pieces (Himmelsbach and others, 2010).
void FitPieces(std::span<const Candidate> candidates, float sensor_height, const GroundOptions& options,
               std::vector<GroundPiece>& pieces);

}  // namespace groundspeed
