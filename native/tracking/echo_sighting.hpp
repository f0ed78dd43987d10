#pragma once

#include <optional>
#include <vector>

#include "doppler/options.hpp"
#include "geometry/point_view.hpp"
#include "tracking/track.hpp"
#include "tracking/viewpoint.hpp"

namespace groundspeed {

// A radar's detection, or the mean of a cluster of them, in the odometry frame.
struct Echo {
  Eigen::Vector3d position;
  Eigen::Vector2d direction;  // From the radar.
  double doppler;             // As measured.
  double ground_doppler;      // With the radar's own motion taken out.
  bool is_moving;
  bool may_be_ghost = false;  // It alone moves, right beside something that stands.
};

class EchoSighting {
 public:
  EchoSighting(const Echo& echo, const Viewpoint& from, const DopplerOptions& radar);

  double Reach() const { return 3 + 3 * across_sigma_; }
  Eigen::Vector2d Position() const { return echo_.position.head<2>(); }

  std::optional<Innovation> Against(const Track& track) const;
  void Update(Track& track, const Innovation& innovation) const;
  bool IsPartOf(const Track& track) const;
  // Only what moves starts a track: a radar cannot tell a parked car from the roadside.
  std::optional<Track> Start() const;

 private:
  Eigen::Matrix2d Spread(double along_sigma, double across_sigma) const;

  Echo echo_;
  Eigen::Vector2d sensor_;
  Eigen::Vector2d sensor_velocity_;
  double time_;
  double angle_noise_;
  double across_sigma_;
  double max_doppler_;
};

// Joins detections that lie within `tolerance` of each other and move alike.
std::vector<EchoSighting> ClusterEchoes(const PointView& points, const Viewpoint& from,
                                        const DopplerOptions& radar, double tolerance);

}  // namespace groundspeed
