#pragma once

#include <algorithm>
#include <array>
#include <string>

namespace groundspeed {

// docs/radar-odometry.md explains each.
struct DopplerOptions {
  // The published method, under its published names.
  std::string threshold_mode = "ransac";
  double threshold_value = 0;  // 0: the mode's own default.
  bool use_power = false;
  int min_points = 3;
  double max_linear_vel = 70;
  double max_ang_vel = 3;
  double sensor_to_icr_x = 0;                      // 0: the rear axle, from the mount.
  std::array<double, 4> calib_rot = {0, 0, 0, 1};  // x, y, z, w.
  std::array<double, 6> initial_pose = {};
  bool pitch_rate = false;

  // Options that the published method does not have.
  std::string motion_model = "wheeled";
  double sign = 1;  // -1 for a radar whose Doppler is positive when approaching.
  double min_range = 0.25;
  double self_range = 2;
  double doppler_noise = 0.05;
  double doppler_noise_per_metre = 0.004;
  double angle_noise_deg = 1;
  double doppler_step = 0;
  double max_doppler = 0;  // 0: unknown, so nothing is unwrapped.
  double max_acceleration = 10;

  // The largest Doppler that reads zero.
  double ZeroDoppler() const { return std::max(doppler_step / 2, 0.01); }

  template <typename Visitor>
  void ForEachField(Visitor&& visit) {
    visit("thresholdMode", threshold_mode);
    visit("thresholdValue", threshold_value);
    visit("usePower", use_power);
    visit("minPoints", min_points);
    visit("maxLinearVel", max_linear_vel);
    visit("maxAngVel", max_ang_vel);
    visit("sensorToIcrX", sensor_to_icr_x);
    visit("calibRot", calib_rot);
    visit("initialPose", initial_pose);
    visit("pitchRate", pitch_rate);
    visit("motionModel", motion_model);
    visit("sign", sign);
    visit("minRange", min_range);
    visit("selfRange", self_range);
    visit("dopplerNoise", doppler_noise);
    visit("dopplerNoisePerMetre", doppler_noise_per_metre);
    visit("angleNoiseDeg", angle_noise_deg);
    visit("dopplerStep", doppler_step);
    visit("maxDoppler", max_doppler);
    visit("maxAcceleration", max_acceleration);
  }
};

}  // namespace groundspeed
