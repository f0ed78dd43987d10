#pragma once

#include <optional>
#include <vector>

#include "odometry/options.hpp"
#include "odometry/scan.hpp"

namespace groundspeed {

void LabelPatches(const Eigen::Vector3d& down, const OdometryOptions& options, std::vector<Patch>& patches);

// Keeps the large walls, and the small ones that face a direction few large patches do.
void ThinWalls(const std::vector<Patch>& patches, const OdometryOptions& options, std::vector<Patch>& walls);

std::optional<GroundPlane> AverageGroundPlane(const std::vector<Patch>& patches);

// GND-LO's closed-form step: sets the roll, pitch and height of `guess` so that the planes coincide.
Pose AlignGroundPlanes(const GroundPlane& older, const GroundPlane& newer, const Pose& guess);

}  // namespace groundspeed
