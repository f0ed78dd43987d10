#pragma once

namespace groundspeed {

// docs/lidar-odometry.md explains each.
struct OdometryOptions {
  double min_range = 0.5;
  double max_range = 120;

  // GND-LO, under its published names.
  double valid_ratio = 0.7;
  int select_radius = 1;
  double gaussian_sigma = -1;
  double quadtrees_avg = 0.2;
  double quadtrees_std = 0.05;
  int quadtrees_min_lvl = 1;
  int quadtrees_max_lvl = 3;
  double count_goal = 50;
  int starting_size = 4;
  double ground_threshold_deg = 10;
  double wall_threshold_deg = 10;
  int iterations = 20;
  double huber_loss = 0.015;
  double trans_bound = 100;
  double pix_threshold = 5;
  double trans_threshold = 0.02;
  double rot_threshold = 0.1;
  double filter_kd = 500;
  double filter_pd = 3;
  double filter_kf = 0;
  double filter_pf = 0;
  bool flag_filter = true;
  bool flag_flat_blur = true;
  bool flag_solve_backforth = true;

  // Beyond GND-LO.
  double range_noise = 0.02;
  double max_thickness = 0.12;
  double max_speed = 45;
  bool refine = true;
  int keyframes = 2;
  double keyframe_distance = 1;
  bool landmarks = true;
  bool local_map = true;
  bool deskew = true;
  bool gyro = true;

  template <typename Visitor>
  void ForEachField(Visitor&& visit) {
    visit("minRange", min_range);
    visit("maxRange", max_range);
    visit("validRatio", valid_ratio);
    visit("selectRadius", select_radius);
    visit("gaussianSigma", gaussian_sigma);
    visit("quadtreesAvg", quadtrees_avg);
    visit("quadtreesStd", quadtrees_std);
    visit("quadtreesMinLvl", quadtrees_min_lvl);
    visit("quadtreesMaxLvl", quadtrees_max_lvl);
    visit("countGoal", count_goal);
    visit("startingSize", starting_size);
    visit("groundThresholdDeg", ground_threshold_deg);
    visit("wallThresholdDeg", wall_threshold_deg);
    visit("iterations", iterations);
    visit("huberLoss", huber_loss);
    visit("transBound", trans_bound);
    visit("pixThreshold", pix_threshold);
    visit("transThreshold", trans_threshold);
    visit("rotThreshold", rot_threshold);
    visit("filterKd", filter_kd);
    visit("filterPd", filter_pd);
    visit("filterKf", filter_kf);
    visit("filterPf", filter_pf);
    visit("flagFilter", flag_filter);
    visit("flagFlatBlur", flag_flat_blur);
    visit("flagSolveBackforth", flag_solve_backforth);
    visit("rangeNoise", range_noise);
    visit("maxThickness", max_thickness);
    visit("maxSpeed", max_speed);
    visit("refine", refine);
    visit("keyframes", keyframes);
    visit("keyframeDistance", keyframe_distance);
    visit("landmarks", landmarks);
    visit("localMap", local_map);
    visit("deskew", deskew);
    visit("gyro", gyro);
  }
};

}  // namespace groundspeed
