#pragma once

#include <functional>
#include <span>
#include <vector>

#include "geometry/pose.hpp"
#include "odometry/matching.hpp"

namespace groundspeed {

// How well a set of weighted matches fixes the scan's pose.
struct Observability {
  std::size_t inliers = 0;
  int weakest_support = 0;         // Inliers that face the direction of travel that the fewest do.
  int weakest_smooth_support = 0;  // Likewise, of those on smooth surfaces.
  // Unit motions, orthogonal to each other, that nothing resists; and those that little but rough
  // surfaces resist, which include them.
  std::vector<Vector6> weak_directions;
  std::vector<Vector6> rough_directions;
  Matrix6 covariance = Matrix6::Zero();        // Of the directions that are not weak.
  Matrix6 whole_covariance = Matrix6::Zero();  // Of all six, for when the weak ones are taken as measured.
  // The largest standard deviation of the position, by these matches alone.
  double position_sigma = 0;

  // Makes a direction weak, unless it mostly is already.
  void Distrust(const Vector6& direction);
  // The same for each slide whose speed is too uncertain to act on, however firmly surfaces face it.
  void DistrustImprecise(const Matrix6& velocity_covariance, double max_sigma);
};

// `resists` tries whether a slide along a direction that few matches face really meets resistance.
Observability AssessMatches(const Matches& matches, bool has_few_beams,
                            const std::function<bool(const Eigen::Vector3d&)>& resists);

// The same, where `resists` alone decides on each of the six principal motions.
Observability AssessByProbing(const Matches& matches, const std::function<bool(const Vector6&)>& resists);

// Noise and corners give patches false normals, which in a tunnel seem to hold the scan in place. Shifts
// the scan both ways along `direction`: real surfaces then lose their correspondences, and false ones do not.
bool ResistsSliding(const Scan& older, const Scan& newer, const Eigen::Vector3d& direction);

// The unit motion along a direction, with no turn.
Vector6 Slide(const Eigen::Vector3d& direction);

// Projects a motion onto orthogonal unit directions.
Matrix6 ProjectionOnto(const std::vector<Vector6>& directions);

}  // namespace groundspeed
