#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/pose.hpp"
#include "odometry/options.hpp"
#include "odometry/range_image.hpp"

namespace groundspeed {

struct Scan;

// A small piece of surface. Unlike a patch it needs no range image, and so no particular scan pattern.
struct Surfel {
  TimedPoint centre;
  Eigen::Vector3f normal;  // Of either sign, since the cloud's origin may not be the sensor.
  float thickness;         // Standard deviation along the normal.
  float radius;            // Of the neighbourhood that gave the normal.
};

// A scan's surfels, with the edge of the voxels that it was downsampled by.
struct SurfelCloud {
  std::vector<Surfel> surfels;
  float voxel_size = 0;
  Vector6 deskew_velocity = Vector6::Zero();  // That their normals rest on.
};

// A bounded, even sample of the points that are within the options' ranges.
std::vector<TimedPoint> SamplePoints(const PointView& points, const OdometryOptions& options);
std::vector<TimedPoint> SamplePoints(const RangeImage& image);

// Downsamples the scan's samples by voxels that suit the size of the scene, and fits a plane round each mean.
// It does nothing if the scan has surfels for about its present velocity.
void UpdateSurfels(Scan& scan);

// Equal for the points of one voxel. It wraps round after two million voxels.
std::uint64_t VoxelKey(const Eigen::Vector3f& point, float voxel_size);

}  // namespace groundspeed
