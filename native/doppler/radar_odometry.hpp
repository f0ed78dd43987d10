#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "doppler/measurements.hpp"
#include "doppler/standing_points.hpp"
#include "doppler/vehicle_model.hpp"
#include "doppler/velocity_fit.hpp"
#include "geometry/frame_clock.hpp"
#include "geometry/motion.hpp"

namespace groundspeed {

inline constexpr std::uint8_t kLabelUnused = 0;
inline constexpr std::uint8_t kLabelInlier = 1;
inline constexpr std::uint8_t kLabelOutlier = 2;

struct RadarOdometryResult {
  // "ok", "standstill", or why this frame gave no velocity. docs/radar-odometry.md lists them.
  std::string_view status;
  bool is_valid = false;
  Motion motion;                     // Of the vehicle. Predicted if the frame is not valid.
  VelocityEstimate sensor_velocity;  // In the radar's own axes.
  std::size_t inliers = 0;
  bool is_near_alias_limit = false;
};

class RadarOdometry {
 public:
  RadarOdometry(const DopplerOptions& options, const std::optional<Pose>& vehicle_from_sensor);

  // Writes one label per point. `reference` is the radar's velocity as another sensor has it, to unwrap by.
  RadarOdometryResult Register(const PointView& points, double stamp, std::uint8_t* labels,
                               const std::optional<Eigen::Vector3d>& reference = {});

 private:
  VelocityEstimate Predict(const std::optional<Eigen::Vector3d>& reference) const;
  std::string_view Measure(const VelocityEstimate& predicted, VelocityEstimate& measured);
  bool IsStandstill(const VelocityEstimate& measured) const;
  bool IsChanceConsensus(bool has_weak_prior) const;
  bool FollowsMover(const PointView& points, const Eigen::Vector3d& step);
  bool IsUnprovenStop(const RadarOdometryResult& result, bool has_weak_prior, double seconds);
  void IntegratePose(const RadarOdometryResult& result, double seconds);

  DopplerOptions options_;
  VehicleModel model_;
  std::optional<Eigen::Vector3d> up_;  // The vehicle's, in the radar's axes, if it is mounted on wheels.
  DopplerMeasurements measurements_;
  VelocityFit fit_;
  StandingPoints standing_;

  VelocityEstimate last_valid_;
  std::optional<double> last_valid_time_;
  double seconds_read_at_rest_ = 0;                            // Since the last valid frame.
  Eigen::Vector3d travel_of_mover_ = Eigen::Vector3d::Zero();  // Since the last standstill.
  FrameClock clock_;
  Motion vehicle_;
};

}  // namespace groundspeed
