#pragma once

#include "geometry/pose.hpp"
#include "odometry/matches.hpp"

namespace groundspeed {

// The motions a solve may use, one per column: a translation above a rotation vector.
using TangentBasis = Eigen::Matrix<double, 6, Eigen::Dynamic, 0, 6, 6>;

// Sliding in the plane whose normal is `down`, and turning about it.
TangentBasis PlanarBasis(const Eigen::Vector3d& down);

// The motion of the new scan that minimises the matches' weighted squared distances, by Ceres.
// The identity if there is nothing to solve.
Pose SolveCorrection(const Matches& matches, const TangentBasis& basis);

// The Hessian of that cost where the scan is now.
Matrix6 SumInformation(const Matches& matches);

}  // namespace groundspeed
