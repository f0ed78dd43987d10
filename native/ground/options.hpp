#pragma once

namespace groundspeed {

// docs/ground.md explains each.
struct GroundOptions {
  double r_min = 0.5;
  double r_max = 80;
  int n_segments = 180;
  int n_bins = 160;
  double sensor_height = 0;  // 0: take it from the mount, or else from each scan.
  double max_dist_to_line = 0.12;
  double min_slope = 0;
  double max_slope = 0.3;
  double max_fit_error = 0.1;
  double long_threshold = 10;
  double max_long_height = 0.3;
  double max_start_height = 0.4;
  double line_search_angle = 0.1;

  template <typename Visitor>
  void ForEachField(Visitor&& visit) {
    visit("rMin", r_min);
    visit("rMax", r_max);
    visit("nSegments", n_segments);
    visit("nBins", n_bins);
    visit("sensorHeight", sensor_height);
    visit("maxDistToLine", max_dist_to_line);
    visit("minSlope", min_slope);
    visit("maxSlope", max_slope);
    visit("maxFitError", max_fit_error);
    visit("longThreshold", long_threshold);
    visit("maxLongHeight", max_long_height);
    visit("maxStartHeight", max_start_height);
    visit("lineSearchAngle", line_search_angle);
  }
};

}  // namespace groundspeed
