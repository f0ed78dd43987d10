#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include "geometry/pose.hpp"

namespace groundspeed {

// Rows of seconds from the scan's time, then rad/s about the sensor's x, y and z. In order of time.
using GyroSamples = std::span<const float>;

// How far the sensor has turned since the scan's time, at each instant of the sweep.
class TurnTable {
 public:
  static constexpr int kSteps = 32;
  static constexpr float kReach = 0.1F;  // Half a turn at 5 Hz.
  static constexpr float kStep = 2 * kReach / kSteps;

  // A rotation vector.
  Eigen::Vector3f At(float seconds) const {
    const float place = (seconds + kReach) / kStep;
    const int step = place > 0 ? static_cast<int>(std::min(place, kSteps - 1.0F)) : 0;
    return turns[step] + (place - static_cast<float>(step)) * (turns[step + 1] - turns[step]);
  }

  std::array<Eigen::Vector3f, kSteps + 1> turns;
};

// A gyro inside the lidar. The scans' own registration teaches it its bias, and whether to trust it.
class Gyro {
 public:
  // Takes a new scan's samples. The methods below give nothing where these do not cover the time.
  void Load(GyroSamples samples) { samples_ = samples; }

  std::optional<TurnTable> TurnsDuringScan() const;
  // The mean over the `seconds` before the scan's time.
  std::optional<Eigen::Vector3d> RateSince(double seconds) const;
  void UpdateBias(const Eigen::Vector3d& registered_rate, double seconds);
  // Several scans have agreed with it, and so has the last.
  bool IsProven() const;

 private:
  bool Covers(double from, double to) const;
  bool IsTrusted() const;
  Eigen::Vector3d RawTurn(double from, double to) const;

  GyroSamples samples_;
  Eigen::Vector3d bias_ = Eigen::Vector3d::Zero();
  double bias_samples_ = 1;
  double squared_disagreement_ = 0;
  bool has_agreed_ = false;
};

}  // namespace groundspeed
