#pragma once

#include <Eigen/Core>
#include <array>

namespace groundspeed {

// A rotation as plain floats, for vectorised loops, which must stay free of Eigen.
class PlainRotation {
 public:
  explicit PlainRotation(const Eigen::Matrix3d& rotation) {
    Eigen::Map<Eigen::Matrix3f>(rows_.data()) = rotation.transpose().cast<float>();
  }

  float X(float x, float y, float z) const { return rows_[0] * x + rows_[1] * y + rows_[2] * z; }
  float Y(float x, float y, float z) const { return rows_[3] * x + rows_[4] * y + rows_[5] * z; }
  float Z(float x, float y, float z) const { return rows_[6] * x + rows_[7] * y + rows_[8] * z; }

 private:
  std::array<float, 9> rows_{};
};

}  // namespace groundspeed
