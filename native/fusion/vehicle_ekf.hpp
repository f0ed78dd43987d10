#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "fusion/kalman.hpp"
#include "fusion/measurement.hpp"
#include "fusion/options.hpp"
#include "geometry/motion.hpp"

namespace groundspeed {

// An extended Kalman filter of the vehicle's pose and twist. It takes measurements in order of time.
//
// The pose is an anchor, which is never corrected, plus the increment since. The anchor moves up every
// few tenths of a second, so a correction reaches only the last step and the pose cannot jump.
class VehicleEkf {
 public:
  VehicleEkf(const std::vector<Source>& sources, const FusionOptions& options);

  void Update(const Measurement& measurement);

  Motion Estimate() const;
  double Time() const { return time_.value_or(0); }

 private:
  // The state starts with three 6-vectors.
  static constexpr Eigen::Index kAnchorError = 0;
  static constexpr Eigen::Index kIncrement = 6;
  static constexpr Eigen::Index kTwist = 12;

  static constexpr double kMaxAnchorAge = 0.3;
  // A source that was heard this recently counts as present.
  static constexpr double kFresh = 0.5;
  static constexpr double kNever = -std::numeric_limits<double>::infinity();

  struct SourceState {
    Source source;
    // Where the source's own states start. A lidar has the increment since its last scan, a radar its yaw and
    // scale errors, a gyro its bias, and wheels the error of their scale in standard deviations.
    Eigen::Index state_index = 0;
    double last_seen = kNever;
    double last_within_gate = kNever;
    // The time of a radar's latest valid frame, and the velocity that it measured in the vehicle's axes.
    double last_used = kNever;
    Eigen::Vector2d last_velocity = Eigen::Vector2d::Zero();
    bool reads_standstill = false;  // A radar's latest frame was valid, and read zero.
    Vector6 unused_increment =
        Vector6::Zero();  // What a lidar has measured, and the pose has yet to take up.
  };

  // These return whether the innovation exceeded the gate.
  bool PredictAndUpdate(const Measurement& measurement);
  bool UpdateWithLidar(SourceState& sensor, const Measurement& measurement);
  bool UpdateWithRadar(SourceState& sensor, const Measurement& measurement);
  bool UpdateWithGyro(const SourceState& sensor, const Measurement& measurement);
  bool UpdateWithWheels(const SourceState& sensor, const Measurement& measurement);

  void Predict(double time);
  void MoveAnchor();
  void ApplyNonholonomicConstraint(double no_slip_x);
  bool IsStandingStill() const;
  Eigen::VectorXd ConsiderMask() const;
  std::optional<double> SlipByRadars(double at_x) const;
  Eigen::MatrixXd ZeroJacobian(Eigen::Index rows) const;

  FusionOptions options_;
  bool is_wheeled_;
  std::vector<SourceState> sources_;
  Gaussian state_;
  Pose odom_from_anchor_ = Pose::Identity();
  std::optional<double> time_;
  double last_manoeuvre_time_ = kNever;
  double anchor_time_ = kNever;
  double last_speed_time_ = kNever;
  double last_full_speed_time_ = kNever;
  double last_lidar_time_ = kNever;
  double last_full_lidar_time_ = kNever;
  double last_gyro_time_ = kNever;
};

}  // namespace groundspeed
