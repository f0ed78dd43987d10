#include "odometry/local_map.hpp"

#include <unordered_map>

#include "odometry/deskewer.hpp"

namespace groundspeed {

Surfels DeskewedSurfels(const Scan& scan) {
  const Deskewer deskewer(scan);
  Surfels entries;
  for (const Surfel& surfel : scan.surfel_cloud.surfels) {
    const Eigen::Vector3f centre = deskewer.ToScanTime(surfel.centre);
    if (centre.allFinite())
      entries.push_back({centre, surfel.normal, surfel.thickness, surfel.radius,
                         scan.time + (scan.is_skewed ? surfel.centre.w() : 0)});
  }
  return entries;
}

void LocalMap::Add(const Scan& keyframe) {
  constexpr std::size_t kKeyframes = 5;
  constexpr float kSamePlace = 0.1F;
  if (keyframe.surfel_cloud.surfels.empty()) return;
  const Eigen::Isometry3f old_from_new = FromOdom(keyframe.odom_from_sensor);
  std::vector<Entry> added = DeskewedSurfels(keyframe);
  for (Entry& entry : added) {
    const Entry moved = old_from_new * entry;
    const Entry* seen = Correspondence(moved, 0);
    entry.is_static = seen != nullptr && std::abs(seen->normal.dot(moved.centre - seen->centre)) < kSamePlace;
  }
  if (keyframes_.size() == kKeyframes) keyframes_.pop_front();
  const Eigen::Isometry3f new_from_old = old_from_new.inverse();
  for (std::vector<Entry>& entries : keyframes_) {
    for (Entry& entry : entries) entry = new_from_old * entry;
  }
  keyframes_.push_back(std::move(added));
  odom_from_map_ = keyframe.odom_from_sensor;

  // The oldest surfel keeps its voxel, which holds drift down.
  entries_.clear();
  std::vector<Eigen::Vector3f> centres;
  std::unordered_map<std::uint64_t, std::size_t> voxels(keyframes_.size() * keyframes_.back().size());
  for (const std::vector<Entry>& entries : keyframes_) {
    for (const Entry& entry : entries) {
      if (!entry.centre.allFinite()) continue;
      const auto [voxel, is_new] =
          voxels.try_emplace(VoxelKey(entry.centre, keyframe.surfel_cloud.voxel_size), entries_.size());
      if (is_new) {
        entries_.push_back(entry);
        centres.push_back(entry.centre);
      }
      entries_[voxel->second].is_static |= entry.is_static;
    }
  }
  tree_.Build(centres);
}

void LocalMap::Clear() {
  keyframes_.clear();
  entries_.clear();
  tree_.Build({});
}

const LocalMap::Entry* LocalMap::Correspondence(const Entry& surfel, float reach) const {
  constexpr float kMinCosine = 0.8F;
  Neighbour nearest{};
  if (tree_.Search(surfel.centre, surfel.radius + reach, {&nearest, 1}).empty()) return nullptr;
  const Entry& entry = entries_[nearest.index];
  // Where one sweep ends and the next begins, both see a surface at one instant, and it matches at any speed.
  constexpr double kSameInstant = 0.015;
  if (std::abs(surfel.time - entry.time) < kSameInstant) return nullptr;
  return std::abs(entry.normal.dot(surfel.normal)) > kMinCosine ? &entry : nullptr;
}

}  // namespace groundspeed
