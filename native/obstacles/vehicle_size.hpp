#pragma once

#include <Eigen/Core>

namespace groundspeed {

// The largest length and width of a vehicle whose top is this high.
inline Eigen::Vector2f VehicleSizeLimit(float top) {
  constexpr float kLorryTop = 2.8F;
  return top > kLorryTop ? Eigen::Vector2f(14, 2.8F) : Eigen::Vector2f(5.4F, 2.3F);
}

inline bool FitsAVehicle(const Eigen::Vector2f& size, float top) {
  return size.maxCoeff() < VehicleSizeLimit(top).x() && size.minCoeff() < VehicleSizeLimit(top).y();
}

}  // namespace groundspeed
