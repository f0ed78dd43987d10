#pragma once

#include <optional>
#include <vector>

#include "doppler/options.hpp"
#include "geometry/point_view.hpp"
#include "tracking/track.hpp"
#include "tracking/viewpoint.hpp"

namespace groundspeed {

// A point of a radar's frame, or the mean of a cluster of them, in the odometry frame.
struct RadarPoint {
  Eigen::Vector3d position;
  Eigen::Vector2d direction;  // From the radar.
  double doppler;             // As measured.
  double ground_doppler;      // With the radar's own motion taken out.
  bool is_moving;
  float power_db = 0;
  double weight = 1;          // How much it says for a real target. That of a cluster is the sum.
  bool may_be_ghost = false;  // It alone moves, right beside something that stands.
};

class RadarDetection {
 public:
  RadarDetection(const RadarPoint& point, const Viewpoint& from, const DopplerOptions& radar);

  double Reach() const { return 3 + 3 * across_sigma_; }
  Eigen::Vector2d Position() const { return point_.position.head<2>(); }

  std::optional<Innovation> InnovationFor(const Track& track) const;
  void Update(Track& track, const Innovation& innovation) const;
  bool IsPartOf(const Track& track) const;
  // Only what moves starts a track: a radar cannot tell a parked car from the roadside.
  std::optional<Track> InitiateTrack() const;

 private:
  double Score() const;
  Eigen::Matrix2d BeamCovariance(double along_sigma, double across_sigma) const;

  RadarPoint point_;
  Eigen::Vector2d sensor_;
  Eigen::Vector2d sensor_velocity_;
  double time_;
  double angle_noise_;
  double across_sigma_;
  double max_doppler_;
};

// Joins detections that lie within `tolerance` of each other and move alike.
std::vector<RadarDetection> ClusterRadarPoints(const PointView& points, const Viewpoint& from,
                                               const DopplerOptions& radar, double tolerance);

}  // namespace groundspeed
