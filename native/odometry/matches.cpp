#include "odometry/matches.hpp"

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

GROUNDSPEED_VECTORIZED_WIDE
void AddMotion(std::span<MatchLanes> batches, const PlainRotation turn, const PlainVector shift) {
  for (MatchLanes& batch : batches) {
    for (int lane = 0; lane < kLanes; ++lane)
      batch.distances[lane] += batch.normals.At(lane).Dot(turn * batch.points.At(lane) + shift);
  }
}

}  // namespace

// The turn is too small for the normals to need it.
void Matches::ApplyCorrection(const Pose& correction) {
  AddMotion(batches, PlainRotation(correction.linear() - Eigen::Matrix3d::Identity()),
            ToPlain(correction.translation()));
}

double Matches::Count() const {
  return Sum([](const Match& /*match*/) { return 1.F; });
}

double Matches::CountWithin(float tolerance) const {
  return Sum([=](const Match& match) { return std::abs(match.distance) < tolerance ? 1.F : 0.F; });
}

double Matches::Fitness(float tolerance) const {
  return Sum([=](const Match& match) { return 1 / (1 + Square(match.distance / tolerance)); });
}

}  // namespace groundspeed
