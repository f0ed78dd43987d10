#pragma once

// Geometry as plain floats, for vectorised loops, which must stay free of Eigen.

#include <Eigen/Geometry>
#include <array>

namespace groundspeed {

struct PlainVector {
  float x = 0, y = 0, z = 0;

  float Dot(const PlainVector& other) const { return x * other.x + y * other.y + z * other.z; }
  float SquaredNorm() const { return Dot(*this); }
  PlainVector Cross(const PlainVector& other) const {
    return {y * other.z - z * other.y, z * other.x - x * other.z, x * other.y - y * other.x};
  }
  Eigen::Vector3f ToEigen() const { return {x, y, z}; }
};

// Of a longer vector, its first three entries.
template <typename Derived>
PlainVector ToPlain(const Eigen::MatrixBase<Derived>& vector) {
  return {static_cast<float>(vector[0]), static_cast<float>(vector[1]), static_cast<float>(vector[2])};
}

inline PlainVector operator+(const PlainVector& a, const PlainVector& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
inline PlainVector operator-(const PlainVector& a, const PlainVector& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
inline PlainVector operator*(float factor, const PlainVector& v) {
  return {factor * v.x, factor * v.y, factor * v.z};
}

class PlainRotation {
 public:
  explicit PlainRotation(const Eigen::Matrix3d& rotation) {
    Eigen::Map<Eigen::Matrix3f>(rows_.data()) = rotation.transpose().cast<float>();
  }

  float X(float x, float y, float z) const { return rows_[0] * x + rows_[1] * y + rows_[2] * z; }
  float Y(float x, float y, float z) const { return rows_[3] * x + rows_[4] * y + rows_[5] * z; }
  float Z(float x, float y, float z) const { return rows_[6] * x + rows_[7] * y + rows_[8] * z; }
  PlainVector operator*(const PlainVector& v) const {
    return {X(v.x, v.y, v.z), Y(v.x, v.y, v.z), Z(v.x, v.y, v.z)};
  }

 private:
  std::array<float, 9> rows_{};
};

struct PlainPose {
  explicit PlainPose(const Eigen::Isometry3d& pose)
      : rotation(pose.linear()), translation(ToPlain(pose.translation())) {}

  PlainVector operator*(const PlainVector& point) const { return rotation * point + translation; }

  PlainRotation rotation;
  PlainVector translation;
};

// A few values that one loop works on side by side.
inline constexpr int kLanes = 32;
template <typename Value>
using Lanes = std::array<Value, kLanes>;

struct alignas(64) VectorLanes {
  PlainVector At(int lane) const { return {x[lane], y[lane], z[lane]}; }
  void Set(int lane, const PlainVector& vector) {
    x[lane] = vector.x;
    y[lane] = vector.y;
    z[lane] = vector.z;
  }

  Lanes<float> x, y, z;
};

}  // namespace groundspeed
