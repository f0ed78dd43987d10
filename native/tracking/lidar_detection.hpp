#pragma once

#include <optional>
#include <span>

#include "tracking/track.hpp"
#include "tracking/viewpoint.hpp"

namespace groundspeed {

// How far the scan may be turned against those before it, in radians.
double HeadingErrorOf(std::span<const Obstacle> obstacles);

// A lidar's obstacle, in the odometry frame. The obstacle must outlive it.
class LidarDetection {
 public:
  LidarDetection(const Obstacle& obstacle, const Viewpoint& from, double heading_error);

  // The radius for coarse gating: a track can match only within this plus its own reach of the position.
  double Reach() const { return shape_.size.head<2>().norm() / 2; }
  const Eigen::Vector2d& Position() const { return centre_; }

  std::optional<Innovation> InnovationFor(const Track& track) const;
  void Update(Track& track, Innovation innovation) const;
  // Whether this is another fragment of an object whose track has already been matched.
  bool IsPartOf(const Track& track) const;
  std::optional<Track> InitiateTrack() const;

 private:
  Eigen::Vector2d CentreAtScanTime(const Track& track) const {
    return centre_ - time_offset_ * track.filter.Velocity();
  }
  bool ShowsMotion(const Track& track, const Sighting& now) const;
  Sighting SightingAt(const Eigen::Vector2d& centre) const;
  Appearance AppearanceOf(const Track& track) const;
  bool HasLeft() const;
  bool HasStayed() const;

  Eigen::Vector2d centre_;
  Eigen::Vector2d sensor_;
  Shape shape_;
  const Obstacle* obstacle_;
  Eigen::Matrix3f odom_from_vehicle_;
  double heading_error_;
  double time_;
  double time_offset_;
  bool is_sound_;  // A box with a negative or infinite size gets no track.
};

}  // namespace groundspeed
