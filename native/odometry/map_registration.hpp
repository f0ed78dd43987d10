#pragma once

#include "odometry/local_map.hpp"
#include "odometry/registration.hpp"

namespace groundspeed {

// Scan-to-map ICP, for any scan pattern, origin and tilt. It sets the pose and velocity of `scan`.
// If `previous` was not measured, it is deskewed by the new velocity, and the map is made again from it
// alone.
Registration RegisterToMap(LocalMap& map, Scan& previous, Scan& scan, const Prediction& predicted,
                           const OdometryOptions& options);

}  // namespace groundspeed
