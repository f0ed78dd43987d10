#pragma once

#include <optional>

#include "doppler/rays.hpp"

namespace groundspeed {

// How far a ray may be from a velocity and still agree with it: `sigmas` of its noise plus `fixed` m/s,
// added in squares.
struct Tolerance {
  float sigmas;
  float fixed;

  float Squared(float variance) const { return sigmas * sigmas * variance + fixed * fixed; }
};

// RANSAC over the velocities that the vehicle can have reached since the last frame. Empty when most of
// the world votes for one that it cannot have. The same input gives the same answer.
std::optional<Eigen::Vector3d> FindConsensus(const Rays& rays, const VelocityBelief& predicted,
                                             const Tolerance& tolerance);

}  // namespace groundspeed
