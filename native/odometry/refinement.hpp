#pragma once

#include <span>
#include <vector>

#include "odometry/matching.hpp"
#include "odometry/options.hpp"

namespace groundspeed {

// Weighs each match by its noise, and down to nothing once it is several `tolerance`s off.
void WeighRobustly(float tolerance, std::span<Match> matches);

inline constexpr float kFinalTolerance = 0.045F;

// All six degrees of freedom at once, from every patch, against the keyframes (newest first).
// Moves `scan`, and keeps its velocity, which deskews it, in step with its motion since `previous`.
void Refine(std::span<const Scan* const> keyframes, const Scan& previous, const OdometryOptions& options,
            Scan& scan, std::vector<Match>& matches);

}  // namespace groundspeed
