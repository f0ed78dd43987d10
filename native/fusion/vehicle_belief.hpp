#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "fusion/kalman.hpp"
#include "fusion/measurement.hpp"
#include "fusion/options.hpp"
#include "geometry/motion.hpp"

namespace groundspeed {

// The Kalman filter's state at one instant. It takes measurements in order of time.
//
// The pose is an anchor, which is never corrected, plus the travel since. The anchor moves up every
// few tenths of a second, so a correction reaches only the last step and the pose cannot jump.
class VehicleBelief {
 public:
  VehicleBelief(const std::vector<Source>& sources, const FusionOptions& options);

  void Absorb(const Measurement& measurement);

  Motion Estimate() const;
  double Time() const { return time_.value_or(0); }

 private:
  // The state starts with three 6-vectors.
  static constexpr Eigen::Index kAnchorError = 0;
  static constexpr Eigen::Index kTravel = 6;
  static constexpr Eigen::Index kTwist = 12;

  static constexpr double kMaxAnchorAge = 0.3;
  // A source that was heard this recently counts as present.
  static constexpr double kFresh = 0.5;
  static constexpr double kNever = -std::numeric_limits<double>::infinity();

  struct Track {
    Source source;
    // Its own entries. Lidar: the travel since its last scan. Radar: its errors of yaw and scale.
    // Gyro: its bias.
    Eigen::Index entries = 0;
    double last_seen = kNever;
    double last_agreed = kNever;
    // A radar's latest valid frame, in the vehicle's axes.
    double last_used = kNever;
    Eigen::Vector2d last_velocity = Eigen::Vector2d::Zero();
    Vector6 unused_travel = Vector6::Zero();  // What a lidar has measured, and the pose has yet to take up.
  };

  // These return whether the measurement was a surprise.
  bool Step(const Measurement& measurement);
  bool FuseLidar(Track& track, const Measurement& measurement);
  bool FuseRadar(Track& track, const Measurement& measurement);
  bool FuseGyro(const Track& track, const Measurement& measurement);

  void Predict(double time);
  void MoveAnchor();
  void AssumeWheels(double no_slip_x);
  Eigen::VectorXd Frozen() const;
  std::optional<double> SlipByRadars(double at_x) const;
  Eigen::MatrixXd ZeroJacobian(Eigen::Index rows) const;

  FusionOptions options_;
  std::vector<Track> tracks_;
  Gaussian state_;
  Pose odom_from_anchor_ = Pose::Identity();
  std::optional<double> time_;
  double last_surprise_time_ = kNever;
  double anchor_time_ = kNever;
  double last_speed_time_ = kNever;
  double last_full_speed_time_ = kNever;
  double last_full_lidar_time_ = kNever;
  double last_gyro_time_ = kNever;
  bool is_standing_still_ = false;
};

}  // namespace groundspeed
