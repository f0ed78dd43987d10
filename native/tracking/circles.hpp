#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <span>
#include <vector>

namespace groundspeed {

// Bounding circles, for coarse gating. Trying a few hundred in SIMD is faster than building a tree.
class Circles {
 public:
  void Add(const Eigen::Vector2d& centre, double radius);

  // The circles that this one overlaps, numbered in the order of adding. Good until the next call.
  std::span<const int> Overlapping(const Eigen::Vector2d& centre, double radius);

 private:
  Eigen::Vector2d origin_ = Eigen::Vector2d::Zero();  // The first centre, so that single precision is enough.
  std::vector<float> x_, y_, radii_;
  std::vector<std::uint64_t> overlaps_;  // A byte for each circle.
  std::vector<int> found_;
};

}  // namespace groundspeed
