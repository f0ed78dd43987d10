#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "geometry/plain_vectors.hpp"
#include "geometry/pose.hpp"

namespace groundspeed {

// A point of the new scan beside a plane, both in the new scan's frame as currently estimated.
// Moving the scan by D changes the distance to: distance + normal . (D point - point).
struct Match {
  PlainVector point;
  PlainVector normal;
  float distance = 0;
  float thickness = 0;
  float weight = 0;
};

// A lane that holds no match is zero throughout.
struct MatchLanes {
  Match At(int lane) const {
    return {points.At(lane), normals.At(lane), distances[lane], thicknesses[lane], weights[lane]};
  }
  void Set(int lane, const Match& match, bool is_match) {
    const auto kept = [&](float value) { return is_match ? value : 0; };
    points.Set(lane, {kept(match.point.x), kept(match.point.y), kept(match.point.z)});
    normals.Set(lane, {kept(match.normal.x), kept(match.normal.y), kept(match.normal.z)});
    distances[lane] = kept(match.distance);
    thicknesses[lane] = kept(match.thickness);
    weights[lane] = kept(match.weight);
    is_held[lane] = kept(1);
  }

  VectorLanes points, normals;
  Lanes<float> distances, thicknesses, weights, is_held;
};

// Matches by lanes, so that the loops below vectorise around whatever they are given. That must be finite
// for an empty lane too.
class Matches {
 public:
  void Clear() {
    batches.clear();
    next_lane_ = kLanes;
  }

  void Add(const Match& match) {
    if (next_lane_ == kLanes) {
      batches.emplace_back();
      next_lane_ = 0;
    }
    batches.back().Set(next_lane_++, match, true);
  }

  // The caller sets every lane.
  MatchLanes& AddLanes() {
    next_lane_ = kLanes;
    return batches.emplace_back();
  }

  template <typename WeightOf>
  __attribute__((always_inline)) void Reweigh(const WeightOf weight_of) {
    for (MatchLanes& batch : batches) {
      for (int lane = 0; lane < kLanes; ++lane)
        batch.weights[lane] = batch.is_held[lane] * weight_of(batch.At(lane));
    }
  }

  template <typename TermOf>
  __attribute__((always_inline)) double Sum(const TermOf term_of) const {
    Lanes<float> sums{};
    for (const MatchLanes& batch : batches) {
#pragma GCC unroll 4
      for (int lane = 0; lane < kLanes; ++lane) sums[lane] += batch.is_held[lane] * term_of(batch.At(lane));
    }
    return std::accumulate(sums.begin(), sums.end(), 0.0);
  }

  // Brings the matches up to date after the new scan has moved, keeping their correspondences.
  void ApplyCorrection(const Pose& correction);

  double Count() const;
  double CountWithin(float tolerance) const;
  // The same with a soft edge.
  double Fitness(float tolerance) const;

  std::vector<MatchLanes> batches;

 private:
  int next_lane_ = kLanes;
};

}  // namespace groundspeed
