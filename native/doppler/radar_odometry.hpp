#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "doppler/rays.hpp"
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
  Motion motion;                   // Of the vehicle. Predicted if the frame is not valid.
  VelocityBelief sensor_velocity;  // In the radar's own axes.
  std::size_t inliers = 0;
  bool is_near_alias_limit = false;
};

class RadarOdometry {
 public:
  RadarOdometry(const DopplerOptions& options, const std::optional<Pose>& vehicle_from_sensor);

  // Writes one label per point.
  RadarOdometryResult Register(const PointView& points, double stamp, std::uint8_t* labels);

 private:
  VelocityBelief Predict() const;
  std::string_view Measure(const VelocityBelief& predicted, VelocityBelief& measured);
  bool IsStandingStill(const VelocityBelief& measured) const;
  bool CouldBeChance(bool is_unconfirmed) const;
  void Move(const RadarOdometryResult& result, double seconds);

  DopplerOptions options_;
  VehicleModel model_;
  std::optional<Eigen::Vector3d> up_;  // The vehicle's, in the radar's axes, if it is mounted.
  Rays rays_;
  VelocityFit fit_;

  VelocityBelief last_valid_;
  std::optional<double> last_valid_time_;
  FrameClock clock_;
  Motion vehicle_;
};

}  // namespace groundspeed
