#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <limits>

#include "obstacles/obstacle.hpp"

namespace groundspeed {

using Outline = Eigen::Matrix<double, 2, Obstacle::kOutlinePoints>;

// In the odometry frame. Its place on the ground is kept beside it.
struct Shape {
  Eigen::Matrix2d axes = Eigen::Matrix2d::Identity();  // Along the length, and across.
  Eigen::Vector3d size = Eigen::Vector3d::Zero();
  double z = 0;
  Outline outline = Outline::Zero();  // From the centre.
};

// How a sighting differs from a track: in x, in y, and in the velocity along `doppler_direction`.
struct Innovation {
  Eigen::Vector3d residual = Eigen::Vector3d::Zero();
  Eigen::Matrix3d noise = Eigen::Matrix3d::Identity();
  Eigen::Vector2d doppler_direction = Eigen::Vector2d::Zero();
  double misfit = 0;  // Of the shapes. It adds to the cost of pairing them.
};

// A constant-velocity Kalman filter on the ground plane of the odometry frame.
class SteadyMover {
 public:
  SteadyMover(const Eigen::Vector2d& position, const Eigen::Matrix2d& position_covariance,
              const Eigen::Vector2d& velocity, const Eigen::Matrix2d& velocity_covariance);

  // Also backwards, since a scan's result comes later than radar frames that were taken after it.
  void Predict(double seconds, double acceleration_noise);
  void Correct(const Innovation& innovation);
  // Takes it that the velocity is zero, give or take `sigma`.
  void Brake(double sigma);
  // Moves the point that stands for the object, which is not the object moving.
  void Shift(const Eigen::Vector2d& offset) { state_.head<2>() += offset; }

  double SquaredDistance(const Innovation& innovation) const;  // Mahalanobis's.
  Eigen::Vector2d Position() const { return state_.head<2>(); }
  Eigen::Vector2d Velocity() const { return state_.tail<2>(); }
  double PositionSigma() const { return std::sqrt(covariance_(0, 0) + covariance_(1, 1)); }
  double SpeedSigma() const { return std::sqrt(covariance_(2, 2) + covariance_(3, 3)); }

 private:
  Eigen::Vector4d state_;
  Eigen::Matrix4d covariance_ = Eigen::Matrix4d::Zero();
};

struct Track {
  static constexpr double kNever = -std::numeric_limits<double>::infinity();

  SteadyMover filter;
  Shape shape;
  std::uint32_t id = 0;        // 0 until it is confirmed.
  std::uint32_t hits = 0;      // Bit n is set if it was seen n frames ago, of those that could have shown it.
  std::uint64_t watchers = 0;  // A bit for each sensor that should see it next.
  double first_seen = 0;
  double last_judged = 0;
  double seen_by_lidar = kNever;
  double seen_by_radar = kNever;
  double proof_of_motion = 0;                       // Rises with each sign that it moves, and fades without.
  Eigen::Vector2d drift = Eigen::Vector2d::Zero();  // Its velocity, smoothed.
  bool is_moving = false;

  double LastSeen() const { return std::max(seen_by_lidar, seen_by_radar); }
  // Whether `point` lies in its box, grown by `margin`, and at both ends by `end_margin` more.
  bool Covers(const Eigen::Vector2d& point, double margin, double end_margin = 0) const {
    const Eigen::Array2d offset = (shape.axes.transpose() * (point - filter.Position())).cwiseAbs();
    return (offset < shape.size.head<2>().array() / 2 + Eigen::Array2d(margin + end_margin, margin)).all();
  }
};

}  // namespace groundspeed
