#pragma once

#include <span>

#include "odometry/matches.hpp"
#include "odometry/scan.hpp"

namespace groundspeed {

// Both find a patch's correspondence by projecting its centre into the other image; there is no search.
void MatchOldPatches(std::span<const Patch> patches, const Scan& older, const Scan& newer,
                     const Pose& older_from_newer, Matches& matches);
void MatchNewPatches(std::span<const Patch> patches, const Scan& older, const Scan& newer,
                     const Pose& older_from_newer, Matches& matches);

}  // namespace groundspeed
