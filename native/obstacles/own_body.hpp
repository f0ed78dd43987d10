#pragma once

#include <Eigen/Geometry>
#include <optional>
#include <span>
#include <vector>

#include "geometry/pose.hpp"

namespace groundspeed {

// Finds the parts of the vehicle that its lidar sees: near clusters that keep their place while it travels. A
// wall or a rail alongside does too, but reaches further. Boxes are in the levelled frame.
class OwnBody {
 public:
  static constexpr float kReach = 3;

  // Whether a cluster is near and low enough to be a part.
  static bool MayBePart(const Eigen::AlignedBox3f& cluster);

  void Learn(std::span<const Eigen::AlignedBox3f> clusters, const Pose& odom_from_sensor);

  bool HasBegun() const { return last_position_.has_value(); }

  // The parts that are known, with a margin.
  std::span<const Eigen::AlignedBox3f> Parts() const { return known_; }

 private:
  struct Part {
    Eigen::AlignedBox3f box;
    float sightings = 1;
  };

  std::vector<Part> parts_;
  std::vector<Eigen::AlignedBox3f> known_;
  float chances_ = 0;
  std::optional<Eigen::Vector3d> last_position_;
};

}  // namespace groundspeed
