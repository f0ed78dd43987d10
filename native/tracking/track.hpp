#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <limits>
#include <list>

#include "tracking/object_class.hpp"
#include "tracking/sighting.hpp"

namespace groundspeed {

// All x, and then all y, so that they are worked on four at a time.
using Outline = Eigen::Matrix<float, 2, Obstacle::kOutlinePoints, Eigen::RowMajor>;

inline Outline Rotated(const Eigen::Matrix2d& rotation, const Outline& outline) {
  const Eigen::Matrix2f weights = rotation.cast<float>();
  Outline rotated;
  for (int axis = 0; axis < 2; ++axis)
    rotated.row(axis) = weights(axis, 0) * outline.row(0) + weights(axis, 1) * outline.row(1);
  return rotated;
}

// An object's bounding box and outline in the odometry frame. Its x and y are in the track's filter.
struct Shape {
  Eigen::Matrix2d axes = Eigen::Matrix2d::Identity();  // Along the length, and across.
  Eigen::Vector3d size = Eigen::Vector3d::Zero();
  double z = 0;
  Outline outline = Outline::Zero();  // From the centre.
};

// How a detection differs from a track: in x, in y, and in the velocity along `doppler_direction`.
struct Innovation {
  Eigen::Vector3d residual = Eigen::Vector3d::Zero();
  Eigen::Matrix3d noise = Eigen::Matrix3d::Identity();
  Eigen::Vector2d doppler_direction = Eigen::Vector2d::Zero();
  double shape_cost = 0;  // How unlike the two shapes are. It adds to the cost of pairing them.
};

// A constant-velocity Kalman filter on the ground plane of the odometry frame.
class ConstantVelocityKalman {
 public:
  ConstantVelocityKalman(const Eigen::Vector2d& position, const Eigen::Matrix2d& position_covariance,
                         const Eigen::Vector2d& velocity, const Eigen::Matrix2d& velocity_covariance);

  // `seconds` may be negative, since a scan's result comes later than radar frames that were taken after it.
  void Predict(double seconds, double acceleration_noise);
  void Update(const Innovation& innovation);
  // A pseudo-measurement of zero velocity, with the standard deviation `sigma`.
  void ZeroVelocityUpdate(double sigma);
  // Moves the object's reference point, as when its visible shape changes, without implying any motion.
  void Shift(const Eigen::Vector2d& offset) { state_.head<2>() += offset; }

  double SquaredMahalanobisDistance(const Innovation& innovation) const;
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
  // What the evidence of motion loses with each scan that shows none, a miss included.
  static constexpr double kEvidenceFade = 0.5;

  ConstantVelocityKalman filter;
  Shape shape;
  std::uint32_t id = 0;    // 0 until it is confirmed.
  std::uint32_t hits = 0;  // Bit n is set if it was seen n frames ago, of those that could have shown it.
  std::uint64_t observer_mask = 0;  // A bit for each sensor that should see it next.
  double first_seen = 0;
  double last_status_time = 0;
  double seen_by_lidar = kNever;
  double seen_by_radar = kNever;
  double motion_evidence = 0;  // Rises with each sign that it moves, and fades without.
  Eigen::Vector2d smoothed_velocity = Eigen::Vector2d::Zero();
  Eigen::Vector2d shown_way = Eigen::Vector2d::Zero();  // Its direction at the last such sign from a lidar.
  bool is_moving = false;
  bool may_be_own_body = false;     // It began, and has stayed, within reach of the sensor.
  std::list<Sighting> sightings{};  // By a lidar, over the last half second, oldest first.
  double radar_score = 0;  // Rises with each return that is unlikely to be a ghost, and falls with each miss.
  ClassVote class_vote{};

  double LastSeen() const { return std::max(seen_by_lidar, seen_by_radar); }
  // Whether it is a moving vehicle, and still of a car's size with a fragment of this radius.
  bool MayHoldFragment(const Eigen::Vector2d& centre, double radius) const;
  // Whether `point` lies in its box, grown by `margin`, and at both ends by `end_margin` more.
  bool Covers(const Eigen::Vector2d& point, double margin, double end_margin = 0) const {
    const double reach = (shape.size.x() + shape.size.y()) / 2 + 2 * margin + end_margin;
    if ((point - filter.Position()).squaredNorm() > reach * reach) return false;
    const Eigen::Array2d offset = (shape.axes.transpose() * (point - filter.Position())).cwiseAbs();
    return (offset < shape.size.head<2>().array() / 2 + Eigen::Array2d(margin + end_margin, margin)).all();
  }
};

}  // namespace groundspeed
