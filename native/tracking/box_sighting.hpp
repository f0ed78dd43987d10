#pragma once

#include <optional>

#include "tracking/track.hpp"
#include "tracking/viewpoint.hpp"

namespace groundspeed {

// A lidar's obstacle, in the odometry frame.
class BoxSighting {
 public:
  BoxSighting(const Obstacle& obstacle, const Viewpoint& from);

  // Every track that could fit lies within its own reach plus this of the position.
  double Reach() const { return shape_.size.head<2>().norm() / 2; }
  const Eigen::Vector2d& Position() const { return centre_; }

  std::optional<Innovation> Against(const Track& track) const;
  void Update(Track& track, const Innovation& innovation) const;
  // Whether it is a further piece of a track that has taken another.
  bool IsPartOf(const Track& track) const;
  std::optional<Track> Start() const;

 private:
  Eigen::Vector2d CentreAtScanTime(const Track& track) const {
    return centre_ - time_offset_ * track.filter.Velocity();
  }
  bool ShowsMotion(const Eigen::Vector2d& velocity) const;
  bool HasStayed() const;

  Eigen::Vector2d centre_;
  Eigen::Vector2d sensor_;
  Shape shape_;
  MotionSigns signs_;
  double time_;
  double time_offset_;
};

}  // namespace groundspeed
