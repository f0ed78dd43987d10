#pragma once

#include <Eigen/Core>

#include "obstacles/obstacle.hpp"

namespace groundspeed {

// An object's own points in one scan, in the odometry frame.
struct Sighting {
  double time = 0;
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  Eigen::Array<float, Obstacle::kSamples, 3> points = decltype(points)::Zero();  // From the centre.
};

struct ShiftFit {
  Eigen::Vector2d shift;
  double misfit;
};

// The mean distance to the other's nearest point, once `older` is shifted. It is taken from whichever
// sighting fits better, since a change of view adds points to one of them.
double Misfit(const Sighting& older, const Sighting& newer, const Eigen::Vector2d& shift);

// Symmetric point-to-point ICP for the shift along the ground from `older` to `newer`.
ShiftFit RegisterSightings(const Sighting& older, const Sighting& newer, const Eigen::Vector2d& guess);

}  // namespace groundspeed
