#pragma once

#include <span>
#include <vector>

#include "odometry/matching.hpp"
#include "odometry/options.hpp"

namespace groundspeed {

// Weighs each match by its noise, and down to nothing once it is several `tolerance`s off.
void WeighRobustly(float tolerance, Matches& matches);

inline constexpr float kFinalTolerance = 0.045F;

// Iteratively reweighted least squares on fixed correspondences. It moves `scan`, narrows `tolerance` towards
// the final one, and returns how far the scan moved.
Vector6 SolveRobustly(const Scan& previous, Scan& scan, Matches& matches, float& tolerance);

// All six degrees of freedom at once, from every patch, against the keyframes (newest first).
// Moves `scan`, and keeps its velocity, which deskews it, in step with its motion since `previous`.
// With `share_velocity`, as at a cold start, it deskews `previous` too: a guess would leave that scan bent.
void Refine(std::span<const Scan* const> keyframes, Scan& previous, bool share_velocity,
            const OdometryOptions& options, Scan& scan, Matches& matches);

}  // namespace groundspeed
