#include "obstacles/own_body.hpp"

namespace groundspeed {

// Only a mast or a bracket rises past the sensor. Anything else that does may be a person.
bool OwnBody::MayBePart(const Eigen::AlignedBox3f& cluster) {
  constexpr float kMastReach = 0.6F;
  const float reach = cluster.min().cwiseAbs().cwiseMax(cluster.max().cwiseAbs()).head<2>().norm();
  return reach < (cluster.max().z() < 0 ? kReach : kMastReach);
}

void OwnBody::Learn(std::span<const Eigen::AlignedBox3f> clusters, const Pose& odom_from_sensor) {
  constexpr double kMinTravel = 0.15;
  constexpr float kMemory = 0.995F;
  // A shiny part returns only now and then. What joins the vehicle later stays below this share.
  constexpr float kMinShare = 0.3F;
  constexpr float kMargin = 0.2F;
  const double travel =
      last_position_ ? (odom_from_sensor.translation() - *last_position_).norm() : kMinTravel;
  if (travel < kMinTravel) return;
  last_position_ = odom_from_sensor.translation();
  chances_ = kMemory * chances_ + 1;
  for (Part& part : parts_) part.sightings *= kMemory;

  const auto tolerance = static_cast<float>(std::min(travel * 0.6, 0.35));
  const auto old_parts = std::ssize(parts_);
  std::vector<bool> is_sighted(old_parts);
  for (const Eigen::AlignedBox3f& cluster : clusters) {
    const auto keeps_place = [&](const Part& part) {
      return (part.box.min() - cluster.min()).norm() + (part.box.max() - cluster.max()).norm() <
             2 * tolerance;
    };
    const auto found = std::find_if(parts_.begin(), parts_.begin() + old_parts, keeps_place) - parts_.begin();
    if (found == old_parts) {
      parts_.push_back({cluster});
    } else if (!is_sighted[found]) {
      is_sighted[found] = true;
      Part& part = parts_[found];
      const float weight = 1 / ++part.sightings;
      part.box.min() += weight * (cluster.min() - part.box.min());
      part.box.max() += weight * (cluster.max() - part.box.max());
    }
  }
  // What was seen once, and not in the next ten chances, has passed by.
  std::erase_if(parts_, [](const Part& part) { return part.sightings < 0.95F; });
  known_.clear();
  for (const auto& [box, sightings] : parts_) {
    if (sightings > std::max(1.5F, kMinShare * chances_))
      known_.emplace_back(box.min().array() - kMargin, box.max().array() + kMargin);
  }
}

}  // namespace groundspeed
