#pragma once

#include <deque>
#include <vector>

#include "geometry/kd_tree.hpp"
#include "odometry/scan.hpp"

namespace groundspeed {

// The surfels of the last few keyframes, deskewed, and at most one to a voxel. Its size is bounded.
class LocalMap {
 public:
  struct Entry {
    Eigen::Vector3f centre;
    Eigen::Vector3f normal;
    float thickness;
    float radius;
    double time;  // When it was measured.
    bool is_static =
        false;  // Two keyframes saw it in one place, which they do not for traffic that keeps pace.
  };

  // The scan's surfels must have been extracted.
  void Add(const Scan& keyframe);
  void Clear();
  bool IsEmpty() const { return keyframes_.empty(); }

  // Entries are in the newest keyframe's frame, so single precision holds on a drive of any length.
  Eigen::Isometry3f FromOdom(const Pose& odom_from_scan) const {
    return (odom_from_map_.inverse() * odom_from_scan).cast<float>();
  }

  // The nearest entry, if it is about parallel to `surfel` and at most `reach` beyond the surfel's radius.
  const Entry* Correspondence(const Entry& surfel, float reach) const;

 private:
  std::deque<std::vector<Entry>> keyframes_;  // Oldest first.
  Pose odom_from_map_ = Pose::Identity();
  std::vector<Entry> entries_;
  KdTree tree_;
};

using Surfels = std::vector<LocalMap::Entry>;

// The scan's surfels, deskewed, in the scan's frame.
Surfels DeskewedSurfels(const Scan& scan);

inline LocalMap::Entry operator*(const Eigen::Isometry3f& motion, LocalMap::Entry entry) {
  entry.centre = motion * entry.centre;
  entry.normal = motion.linear() * entry.normal;
  return entry;
}

}  // namespace groundspeed
