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
  static constexpr double kNever = -std::numeric_limits<double>::infinity();

  struct Track {
    Source source;
    // Its own entries. Lidar: the travel since its last scan. Radar: its errors of yaw and scale.
    // Gyro: its bias.
    Eigen::Index entries = 0;
    double last_seen = kNever;
    double last_used = kNever;
    Vector6 unused_travel = Vector6::Zero();  // What a lidar has measured, and the pose has yet to take up.
  };

  // These return whether the measurement was a surprise.
  bool Step(const Measurement& measurement);
  bool FuseLidar(Track& track, const Measurement& measurement);
  bool FuseRadar(const Track& track, const Measurement& measurement);
  bool FuseGyro(const Track& track, const Measurement& measurement);

  void Predict(double time);
  void MoveAnchor();
  void AssumeWheels(bool is_slip_measured);
  Eigen::VectorXd Frozen() const;
  bool HasPartnerRadar(const Track& radar) const;
  Eigen::MatrixXd ZeroJacobian(Eigen::Index rows) const;

  FusionOptions options_;
  std::vector<Track> tracks_;
  Gaussian state_;
  Pose odom_from_anchor_ = Pose::Identity();
  std::optional<double> time_;
  double last_surprise_time_ = kNever;
  double anchor_time_ = kNever;
  double last_speed_time_ = kNever;
  double last_full_lidar_time_ = kNever;
  double last_gyro_time_ = kNever;
  bool is_standing_still_ = false;
};

}  // namespace groundspeed
