#pragma once

#include <string>

namespace groundspeed {

// docs/ground.md explains each.
struct GroundOptions {
  static constexpr int kMaxGridCells = 1000;

  std::string method = "line-fit";
  double r_min = 0.5;
  double r_max = 80;
  int n_segments = 150;
  int n_bins = 140;
  double sensor_height = 0;  // 0: take it from the mount, or else from each scan.
  double max_dist_to_line = 0.2;
  double min_slope = 0;
  double max_slope = 0.3;
  double max_fit_error = 0.06;
  double long_threshold = 1.5;
  double max_long_height = 0.15;
  double max_start_height = 0.3;
  double line_search_angle = 0.1;
  std::string gravity_aligned_frame = "vehicle";
  int plane_iterations = 200;
  int grid_cells = 100;
  double grid_cell_size = 1;
  std::string model;           // Empty: the shipped one.
  double model_threshold = 0;  // 0: the model's own.

  template <typename Visitor>
  void ForEachField(Visitor&& visit) {
    visit("method", method);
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
    visit("gravityAlignedFrame", gravity_aligned_frame);
    visit("planeIterations", plane_iterations);
    visit("gridCells", grid_cells);
    visit("gridCellSize", grid_cell_size);
    visit("model", model);
    visit("modelThreshold", model_threshold);
  }
};

}  // namespace groundspeed
