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

struct FittedLine {
  GroundLine line;
  std::span<const GroundCandidate> members;
};

// Incremental line fit to one segment's candidates, nearest first (Himmelsbach et al., 2010).
class LineFitter {
 public:
  explicit LineFitter(const GroundOptions& options);

  // `floor` is the ground under the sensor. The lines are valid until the next call.
  const std::vector<FittedLine>& Fit(std::span<const GroundCandidate> candidates, const GroundLine& floor);

 private:
  GroundOptions options_;
  std::vector<GroundCandidate> kept_;  // All but the reflections.
  std::vector<FittedLine> lines_;
};

// True if the beam to `candidate` would have passed through the ground at `ground`: a multipath reflection.
template <typename Point, typename OtherPoint>
bool IsReflection(const Point& candidate, const OtherPoint& ground) {
  // The ground may also fall away across the segment.
  const float depth = 0.2F + 0.01F * ground.range;
  return candidate.height * ground.range < (ground.height - depth) * candidate.range;
}

}  // namespace groundspeed
