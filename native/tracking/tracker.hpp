#pragma once

#include <span>
#include <vector>

#include "tracking/box_sighting.hpp"
#include "tracking/echo_sighting.hpp"
#include "tracking/options.hpp"

namespace groundspeed {

// A confirmed track in the vehicle's frame. All doubles, since a list of them travels as one
// Float64Array: src/engine/tables.ts is the other side.
struct TrackReport {
  double id;
  double x, y, z, length, width, height, yaw;
  double vx, vy;  // Over the ground. Zero unless it is moving.
  double is_moving;
  double age;
  double unseen_seconds;
  double has_lidar, has_radar;  // Within the time that it may coast.
};

struct TrackerResult {
  std::vector<TrackReport> tracks;
  std::vector<std::uint32_t> track_of_obstacle;  // 0 if none is confirmed.
};

class Tracker {
 public:
  explicit Tracker(const TrackingOptions& options);

  TrackerResult AddScan(const Viewpoint& from, std::span<const Obstacle> obstacles);
  TrackerResult AddRadarFrame(const Viewpoint& from, const PointView& points, const DopplerOptions& radar);

 private:
  struct Match {
    int sighting;
    Innovation innovation;
  };

  template <typename Sighting>
  std::vector<std::uint32_t> Step(const Viewpoint& from, const std::vector<Sighting>& sightings);
  template <typename Sighting>
  std::vector<std::optional<Match>> Associate(const std::vector<Sighting>& sightings) const;

  void Predict(double time);
  void Judge(Track& track, bool was_seen, int source);
  void Prune();
  bool IsWithinAnother(const Track& track) const;
  std::vector<TrackReport> Report(const Viewpoint& from) const;

  TrackingOptions options_;
  std::vector<Track> tracks_;  // Oldest first.
  double time_ = 0;
  std::uint32_t last_id_ = 0;
};

}  // namespace groundspeed
