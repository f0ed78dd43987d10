#pragma once

#include <string>

namespace groundspeed {

// docs/vehicle-state.md explains each.
struct FusionOptions {
  std::string motion_model = "wheeled";
  double acceleration_noise = 0.25;
  double turn_noise = 0.035;
  double side_slip = 0.05;  // 0: the vehicle may move sideways freely.
  double mount_yaw_error_deg = 0.7;
  double doppler_scale_error = 0.005;
  double gyro_noise = 0.01;
  double gyro_bias = 0.01;
  double wheel_noise = 0.05;

  template <typename Visitor>
  void ForEachField(Visitor&& visit) {
    visit("motionModel", motion_model);
    visit("accelerationNoise", acceleration_noise);
    visit("turnNoise", turn_noise);
    visit("sideSlip", side_slip);
    visit("mountYawErrorDeg", mount_yaw_error_deg);
    visit("dopplerScaleError", doppler_scale_error);
    visit("gyroNoise", gyro_noise);
    visit("gyroBias", gyro_bias);
    visit("wheelNoise", wheel_noise);
  }
};

}  // namespace groundspeed
