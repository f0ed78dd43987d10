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
  std::span<const FlatCandidate> members;
};

// Joins one wedge's candidates, nearest first, into straight pieces (Himmelsbach and others, 2010).
class LineFitter {
 public:
  explicit LineFitter(const GroundOptions& options);

  // `floor` is the ground under the sensor. The pieces last until the next call.
  const std::vector<GroundPiece>& Fit(std::span<const FlatCandidate> candidates, const GroundLine& floor);

 private:
  GroundOptions options_;
  std::vector<FlatCandidate> kept_;  // All but the reflections.
  std::vector<GroundPiece> pieces_;
};

// Whether the beam to `candidate` passed through the ground at `ground`, as only a mirrored one can seem to.
template <typename Point, typename OtherPoint>
bool IsReflection(const Point& candidate, const OtherPoint& ground) {
  // The ground may also fall away across the wedge.
  const float depth = 0.2F + 0.01F * ground.range;
  return candidate.height * ground.range < (ground.height - depth) * candidate.range;
}

}  // namespace groundspeed
