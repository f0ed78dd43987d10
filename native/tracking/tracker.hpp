#pragma once

#include <span>
#include <vector>

#include "tracking/circles.hpp"
#include "tracking/lidar_detection.hpp"
#include "tracking/options.hpp"
#include "tracking/radar_detection.hpp"

namespace groundspeed {

// A confirmed track in the vehicle's frame. All doubles, since a list of them travels as one
// Float64Array: src/pipeline/engine/tables.ts is the other side.
struct TrackReport {
  double id;
  double x, y, z, length, width, height, yaw;
  double vx, vy;  // Over the ground. Zero unless it is moving.
  double is_moving;
  double age;
  double unseen_seconds;
  double has_lidar, has_radar;  // Whether that kind of sensor saw it within the coasting time.
  double object_class;
  std::array<double, 2UL * Obstacle::kOutlinePoints> outline;  // x and y from the centre, in turn.
};

struct TrackerResult {
  std::vector<TrackReport> tracks;
  std::vector<std::uint32_t> track_of_obstacle;  // 0 if none is confirmed.
};

// Throws if the options contradict each other.
void Validate(const TrackingOptions& options);

// Global-nearest-neighbour data association, a Kalman filter for each track, and M-of-N confirmation.
class Tracker {
 public:
  explicit Tracker(const TrackingOptions& options);

  // Changes the options, and keeps the tracks and their ids.
  void SetOptions(const TrackingOptions& options);

  TrackerResult AddScan(const Viewpoint& from, std::span<const Obstacle> obstacles);
  TrackerResult AddRadarFrame(const Viewpoint& from, const PointView& points, const DopplerOptions& radar);

 private:
  struct Match {
    int detection;
    Innovation innovation;
  };

  template <typename Detection>
  std::vector<std::uint32_t> Step(const Viewpoint& from, const std::vector<Detection>& detections);
  template <typename Detection>
  std::vector<std::optional<Match>> Associate(const std::vector<Detection>& detections) const;
  template <typename Detection>
  void MatchAtLeastCost(const std::vector<Detection>& detections, std::span<const int> rows,
                        std::vector<int>& columns, std::vector<std::optional<Match>>& matches) const;

  unsigned HitsOfStructureAt(const Eigen::Vector2d& position, Circles& boxes) const;
  void Predict(double time);
  void UpdateTrackStatus(Track& track, bool was_seen, int source);
  void Prune();
  bool IsWithinAnother(const Track& track, Circles& boxes) const;
  std::vector<TrackReport> Report(const Viewpoint& from) const;

  TrackingOptions options_;
  std::vector<Track> tracks_;  // Oldest first.
  double time_ = 0;
  std::uint32_t last_id_ = 0;
};

}  // namespace groundspeed
