#pragma once

#include <span>
#include <vector>

#include "geometry/pose.hpp"
#include "odometry/scan.hpp"

namespace groundspeed {

// A point of the new scan beside a plane, both in the new scan's frame as currently estimated.
// Moving the scan by D changes the distance to: distance + normal . (D point - point).
struct Match {
  Eigen::Vector3f point;
  Eigen::Vector3f normal;
  float distance;
  float thickness;
  float weight;
};

// Both find a patch's correspondence by projecting its centre into the other image; there is no search.
void MatchOldPatches(std::span<const Patch> patches, const Scan& older, const Scan& newer,
                     const Pose& older_from_newer, std::vector<Match>& matches);
void MatchNewPatches(std::span<const Patch> patches, const Scan& older, const Scan& newer,
                     const Pose& older_from_newer, std::vector<Match>& matches);

// Brings the matches up to date after the new scan has moved, keeping their correspondences.
void ApplyCorrection(const Pose& correction, std::span<Match> matches);

// About the number of matches that lie within `tolerance` of their planes.
double Fitness(std::span<const Match> matches, float tolerance);

}  // namespace groundspeed
