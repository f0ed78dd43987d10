#pragma once

namespace groundspeed {

// docs/tracks.md explains each.
struct TrackingOptions {
  double acceleration_noise = 2;
  double gate = 3.7;
  int confirm_hits = 3;
  int confirm_frames = 5;
  int radar_confirm_hits = 6;
  int radar_confirm_frames = 9;
  double radar_confirm_score = 12;
  double max_coast_seconds = 1;
  double min_speed = 0.4;
  double radar_cluster_tolerance = 2;

  template <typename Visitor>
  void ForEachField(Visitor&& visit) {
    visit("accelerationNoise", acceleration_noise);
    visit("gate", gate);
    visit("confirmHits", confirm_hits);
    visit("confirmFrames", confirm_frames);
    visit("radarConfirmHits", radar_confirm_hits);
    visit("radarConfirmFrames", radar_confirm_frames);
    visit("radarConfirmScore", radar_confirm_score);
    visit("maxCoastSeconds", max_coast_seconds);
    visit("minSpeed", min_speed);
    visit("radarClusterTolerance", radar_cluster_tolerance);
  }
};

}  // namespace groundspeed
