#pragma once

#include <Eigen/Core>
#include <vector>

namespace groundspeed {

struct FittedPlane {
  Eigen::Vector4f centre;
  Eigen::Vector3f normal;
  float thickness;  // Standard deviation along the normal; NaN if the points span no plane.
  float breadth;    // Standard deviation along the shorter axis within the plane.
};

// The weighted moments of some points. Their fourth coordinate is only averaged.
struct PlaneMoments {
  // Sums are taken from a point close by, so that single precision is enough at any range.
  explicit PlaneMoments(const Eigen::Vector4f& nearby) : origin(nearby) {}

  void Add(const Eigen::Vector4f& point, float point_weight) {
    const Eigen::Vector4f offset = point - origin;
    const Eigen::Vector4f weighted = point_weight * offset;
    sum += weighted;
    squares += weighted.cwiseProduct(offset);
    times_x += weighted * offset.x();
    times_y += weighted * offset.y();
    weight += point_weight;
    weight_squared += point_weight * point_weight;
  }

  Eigen::Vector4f origin;
  Eigen::Vector4f sum = Eigen::Vector4f::Zero();
  Eigen::Vector4f squares = Eigen::Vector4f::Zero();
  Eigen::Vector4f times_x = Eigen::Vector4f::Zero();
  Eigen::Vector4f times_y = Eigen::Vector4f::Zero();
  float weight = 0;
  float weight_squared = 0;
};

// Fits a least-squares (PCA) plane to each set of moments, in SIMD batches.
void FitPlanes(const std::vector<PlaneMoments>& sums, std::vector<FittedPlane>& planes);

}  // namespace groundspeed
