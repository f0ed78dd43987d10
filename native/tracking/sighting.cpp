#include "tracking/sighting.hpp"

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr int kCount = Obstacle::kSamples;

// For each point of one sighting: the way to it from the nearest point of the other.
struct NearestPoints {
  std::array<float, kCount> squared, x, y;
};

// Beams cut an object at other heights in each scan, so heights count half.
GROUNDSPEED_VECTORIZED_WIDE
void FindNearest(const float* __restrict to, const float* __restrict from, std::array<float, 3> offset,
                 NearestPoints& __restrict nearest) {
  NearestPoints best{};
  best.squared.fill(1e9F);
  for (int j = 0; j < kCount; ++j) {
    const float x = to[j] - offset[0];
    const float y = to[kCount + j] - offset[1];
    const float z = to[2 * kCount + j] - offset[2];
#pragma GCC unroll 1
    for (int i = 0; i < kCount; ++i) {
      const float dx = from[i] - x;
      const float dy = from[kCount + i] - y;
      const float dz = from[2 * kCount + i] - z;
      const float squared = dx * dx + dy * dy + 0.25F * dz * dz;
      const bool is_nearer = squared < best.squared[i];
      best.x[i] = Blend(is_nearer, dx, best.x[i]);
      best.y[i] = Blend(is_nearer, dy, best.y[i]);
      best.squared[i] = Blend(is_nearer, squared, best.squared[i]);
    }
  }
  nearest = best;
}

NearestPoints NearestOf(const Sighting& to, const Sighting& from, const Eigen::Vector3f& offset) {
  NearestPoints nearest;
  FindNearest(to.points.data(), from.points.data(), {offset.x(), offset.y(), offset.z()}, nearest);
  return nearest;
}

using Column = Eigen::Array<float, kCount, 1>;

// What takes a point of `newer` to the axes of the shifted `older`.
Eigen::Vector3f OffsetBetween(const Sighting& older, const Sighting& newer, const Eigen::Vector2d& shift) {
  return (newer.centre - older.centre - Eigen::Vector3d(shift.x(), shift.y(), 0)).cast<float>();
}

float MeanDistance(const Sighting& to, const Sighting& from, const Eigen::Vector3f& offset) {
  constexpr float kFar = 1;
  return Column(NearestOf(to, from, offset).squared.data()).min(Square(kFar)).sqrt().mean();
}

// The weighted sum of the ways from each nearest point of `to`, in x and y, and the sum of the weights.
Eigen::Vector3f SumOfErrors(const Sighting& to, const Sighting& from, const Eigen::Vector3f& offset) {
  constexpr float kKernel = 0.3F;
  const NearestPoints nearest = NearestOf(to, from, offset);
  const Column weights = (1 + Column(nearest.squared.data()) / Square(kKernel)).inverse().square();
  return {(weights * Column(nearest.x.data())).sum(), (weights * Column(nearest.y.data())).sum(),
          weights.sum()};
}

}  // namespace

double Misfit(const Sighting& older, const Sighting& newer, const Eigen::Vector2d& shift) {
  const Eigen::Vector3f offset = OffsetBetween(older, newer, shift);
  return std::min(MeanDistance(older, newer, offset), MeanDistance(newer, older, -offset));
}

ShiftFit RegisterSightings(const Sighting& older, const Sighting& newer, const Eigen::Vector2d& guess) {
  constexpr int kMaxRounds = 4;
  constexpr double kSettled = 0.02;
  Eigen::Vector2d shift = guess;
  for (int round = 0; round < kMaxRounds; ++round) {
    const Eigen::Vector3f offset = OffsetBetween(older, newer, shift);
    const Eigen::Vector3f forth = SumOfErrors(older, newer, offset);
    const Eigen::Vector3f back = SumOfErrors(newer, older, -offset);
    const Eigen::Vector2d step = (forth - back).head<2>().cast<double>() / (forth.z() + back.z() + 1e-6);
    shift += step;
    if (!(step.norm() > kSettled)) break;
  }
  return {shift, Misfit(older, newer, shift)};
}

}  // namespace groundspeed
