#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <cmath>

namespace groundspeed {

struct FittedPlane {
  Eigen::Vector4f centre;
  Eigen::Vector3f normal;
  float thickness;  // Standard deviation along the normal; NaN if the points span no plane.
  float breadth;    // Standard deviation along the shorter axis within the plane.
};

// A weighted least-squares plane. The fourth coordinate of the points is only averaged.
class PlaneFit {
 public:
  void Add(const Eigen::Vector4f& point, float weight) {
    // Measured from the first point, so that single precision is enough at any range.
    if (weight_ == 0) origin_ = point;
    const Eigen::Vector4f offset = point - origin_;
    const Eigen::Vector4f weighted = weight * offset;
    sum_ += weighted;
    squares_ += weighted.cwiseProduct(offset);
    products_ += weighted.cwiseProduct(Rolled(offset));
    weight_ += weight;
    weight_squared_ += weight * weight;
  }

  FittedPlane Solve() const {
    const Eigen::Vector4f mean = sum_ / weight_;
    const float unbias = 1 / (1 - weight_squared_ / (weight_ * weight_));
    const Eigen::Vector4d var = (unbias * (squares_ / weight_ - mean.cwiseAbs2())).cast<double>();
    const Eigen::Vector4d cov =
        (unbias * (products_ / weight_ - mean.cwiseProduct(Rolled(mean)))).cast<double>();
    const double xy = cov[0];
    const double yz = cov[1];
    const double zx = cov[2];

    // The adjugate has the normal as its dominant eigenvector, so no trigonometric root is needed.
    Eigen::Matrix3d adjugate;
    adjugate(0, 0) = var[1] * var[2] - yz * yz;
    adjugate(1, 1) = var[2] * var[0] - zx * zx;
    adjugate(2, 2) = var[0] * var[1] - xy * xy;
    adjugate(0, 1) = adjugate(1, 0) = zx * yz - xy * var[2];
    adjugate(1, 2) = adjugate(2, 1) = xy * zx - yz * var[0];
    adjugate(0, 2) = adjugate(2, 0) = xy * yz - zx * var[1];
    int strongest = 0;
    adjugate.diagonal().maxCoeff(&strongest);
    const Eigen::Vector3d normal = (adjugate * (adjugate * adjugate.col(strongest))).normalized();

    const double major_product = normal.dot(adjugate * normal);
    const double determinant = var[0] * adjugate(0, 0) + xy * adjugate(0, 1) + zx * adjugate(0, 2);
    const double smallest = std::abs(determinant / major_product);
    const double half_major_sum = (var[0] + var[1] + var[2] - smallest) / 2;
    const double middle =
        half_major_sum - std::sqrt(std::abs(half_major_sum * half_major_sum - major_product));
    return {origin_ + mean, normal.cast<float>(), std::sqrt(static_cast<float>(smallest)),
            std::sqrt(static_cast<float>(middle))};
  }

 private:
  static Eigen::Vector4f Rolled(const Eigen::Vector4f& v) { return {v[1], v[2], v[0], v[3]}; }

  Eigen::Vector4f origin_ = Eigen::Vector4f::Zero();
  Eigen::Vector4f sum_ = Eigen::Vector4f::Zero();
  Eigen::Vector4f squares_ = Eigen::Vector4f::Zero();
  Eigen::Vector4f products_ = Eigen::Vector4f::Zero();
  float weight_ = 0;
  float weight_squared_ = 0;
};

}  // namespace groundspeed
