#include "tracking/lidar_detection.hpp"

#include <utility>

#include "geometry/statistics.hpp"
#include "obstacles/own_body.hpp"

namespace groundspeed {
namespace {

// The share of an obstacle's points that must lie in space that was seen free.
constexpr double kFreeSpaceShare = 0.15;
constexpr double kMaxMisfit = 0.35;
constexpr double kFaceNoise = 0.07;
constexpr double kFaceNoisePerMetre = 0.002;

struct AxisShift {
  double shift;
  double sigma;
  double shape_cost;
  double growth;
};

// Measures a box's shift along one axis. Motion shifts both ends alike, and a change of view mostly one. The
// end that faces the sensor is real surface, so it is used unless it has jumped. The far end may be anywhere,
// so it counts only if it agrees better.
AxisShift CompareEnds(double low_shift, double high_shift, double low, double high, double sensor,
                      double allowed) {
  const double growth = std::abs(high_shift - low_shift);
  const double shape_cost = growth / (1 + (high - low + std::max(low_shift - high_shift, 0.0)));
  const double smaller = std::abs(low_shift) < std::abs(high_shift) ? low_shift : high_shift;
  const double near = sensor < low ? low_shift : high_shift;
  if ((sensor < low || sensor > high) && std::abs(near) < allowed)
    return {near, 0.03 * std::min(growth, 2.0), shape_cost, growth};
  if (low_shift * high_shift < 0) return {0, std::abs(smaller), shape_cost, growth};
  return {growth < 0.2 ? (low_shift + high_shift) / 2 : smaller, 0.2 * std::min(growth, 1.5), shape_cost,
          growth};
}

Eigen::AlignedBox2d ExtentAlong(const Eigen::Matrix2d& axes, const Outline& outline,
                                const Eigen::Vector2d& centre) {
  const Outline along = Rotated(axes.transpose(), outline);
  const Eigen::Vector2d middle = axes.transpose() * centre;
  return {middle + Eigen::Vector2d(along.row(0).minCoeff(), along.row(1).minCoeff()),
          middle + Eigen::Vector2d(along.row(0).maxCoeff(), along.row(1).maxCoeff())};
}

}  // namespace

// The more of the scene seems to lie in free space, the less the scans agree with their poses.
double HeadingErrorOf(std::span<const Obstacle> obstacles) {
  constexpr double kLeast = 0.005;
  constexpr double kPerShare = 0.1;
  const auto displaced = std::ranges::count_if(
      obstacles, [](const Obstacle& one) { return one.evidence.appeared > kFreeSpaceShare; });
  return kLeast + kPerShare * static_cast<double>(displaced) / static_cast<double>(obstacles.size() + 1);
}

LidarDetection::LidarDetection(const Obstacle& obstacle, const Viewpoint& from, double heading_error)
    : sensor_(from.OdomFromSensor().translation().head<2>()),
      obstacle_(&obstacle),
      odom_from_vehicle_(from.odom_from_vehicle.linear().cast<float>()),
      heading_error_(heading_error),
      time_(from.time),
      time_offset_(obstacle.time_offset) {
  const Eigen::Vector3d centre = from.odom_from_vehicle * Eigen::Vector3d(obstacle.x, obstacle.y, obstacle.z);
  const Eigen::Matrix2d rotation = from.odom_from_vehicle.linear().topLeftCorner<2, 2>();
  const Eigen::Vector2d along =
      (rotation * Eigen::Vector2d(std::cos(obstacle.yaw), std::sin(obstacle.yaw))).normalized();
  centre_ = centre.head<2>();
  shape_.axes << along.x(), -along.y(), along.y(), along.x();
  shape_.size << obstacle.length, obstacle.width, obstacle.height;
  shape_.z = centre.z();
  for (int way = 0; way < Obstacle::kOutlinePoints; ++way)
    shape_.outline.col(way) << obstacle.outline[way][0], obstacle.outline[way][1];
  shape_.outline = Rotated(rotation, shape_.outline);
  is_sound_ =
      shape_.size.minCoeff() >= 0 && std::isfinite(shape_.size.sum() + centre.sum() + shape_.outline.sum());
}

std::optional<Innovation> LidarDetection::InnovationFor(const Track& track) const {
  if (!is_sound_) return std::nullopt;
  // Boxes at different heights never match, so that a tree's crown is not taken for the car under it.
  if (std::abs(shape_.z - track.shape.z) > (shape_.size.z() + track.shape.size.z()) / 2 + 1)
    return std::nullopt;
  const Eigen::Matrix2d& axes = shape_.size.x() > track.shape.size.x() ? shape_.axes : track.shape.axes;
  const Eigen::Vector2d centre = CentreAtScanTime(track);
  const Eigen::AlignedBox2d seen = ExtentAlong(axes, shape_.outline, centre);
  const Eigen::AlignedBox2d expected = ExtentAlong(axes, track.shape.outline, track.filter.Position());
  const Eigen::Vector2d sensor = axes.transpose() * sensor_;
  const double noise = kFaceNoise + kFaceNoisePerMetre * (centre - sensor_).norm();
  const double allowed = 2 * (track.filter.PositionSigma() + noise);

  Innovation innovation;
  Eigen::Vector2d shift, variances;
  for (int axis = 0; axis < 2; ++axis) {
    const double low = seen.min()[axis];
    const double high = seen.max()[axis];
    const AxisShift found = CompareEnds(low - expected.min()[axis], high - expected.max()[axis], low, high,
                                        sensor[axis], allowed);
    shift[axis] = found.shift;
    // A large object's outline jumps now and then. Inflating the noise keeps it within its track's gate.
    const double jump = std::abs(found.shift) < 0.15 * (high - low) ? std::abs(found.shift) / 2 : 0;
    variances[axis] = Square(noise) + Square(std::max(found.sigma, jump));
    // While a new track's velocity is unknown, either end may be the one that moved with it.
    if (track.id == 0 && !HasStayed()) variances[axis] += Square(found.growth / 2);
    innovation.shape_cost += 8 * found.shape_cost;
  }
  innovation.residual.head<2>() = axes * shift;
  innovation.noise.topLeftCorner<2, 2>() = axes * variances.asDiagonal() * axes.transpose();
  return innovation;
}

void LidarDetection::Update(Track& track, Innovation innovation) const {
  constexpr double kMemorySeconds = 0.55;
  const Eigen::Vector2d centre = CentreAtScanTime(track);
  const std::optional<Sighting> now = obstacle_->MayMove() ? std::optional(SightingAt(centre)) : std::nullopt;
  // The outline's ends suffice to pair it. Where it may move, all its points measure the shift.
  if (now && !track.sightings.empty() && (track.is_moving || HasLeft())) {
    const Sighting& last = track.sightings.back();
    const Eigen::Vector2d predicted = track.filter.Position() - last.centre.head<2>();
    const ShiftFit fit = RegisterSightings(last, *now, predicted + innovation.residual.head<2>());
    if (fit.misfit < kMaxMisfit) innovation.residual.head<2>() = fit.shift - predicted;
  }
  const Eigen::Vector2d change_of_shape = centre - track.filter.Position() - innovation.residual.head<2>();
  track.filter.Update(innovation);
  track.filter.Shift(change_of_shape);
  track.shape = shape_;
  track.seen_by_lidar = time_;
  track.may_be_own_body &= (centre_ - sensor_).norm() < OwnBody::kReach;
  if (now && ShowsMotion(track, *now)) {
    // An error of the vehicle's own pose sways the scene to and fro, and a mover keeps its way.
    constexpr double kSameWayCosine = 0.7;
    const Eigen::Vector2d way = track.filter.Velocity().normalized();
    const bool keeps_way = way.dot(std::exchange(track.shown_way, way)) > kSameWayCosine;
    track.motion_evidence = keeps_way ? track.motion_evidence + 1 : 1;
  } else {
    track.motion_evidence -= Track::kEvidenceFade;
    if (!track.is_moving && (HasStayed() || !obstacle_->MayMove())) track.filter.ZeroVelocityUpdate(1);
  }
  while (!track.sightings.empty() && time_ - track.sightings.front().time > kMemorySeconds)
    track.sightings.pop_front();
  if (now) track.sightings.push_back(*now);
  track.class_vote.Add(ClassBySize(AppearanceOf(track)));
}

// A fast vehicle falls into fragments along its way, where beams graze it or pass through its glass.
bool LidarDetection::IsPartOf(const Track& track) const {
  if (!track.is_moving) return false;
  const Eigen::Vector2d centre = CentreAtScanTime(track);
  return track.Covers(centre, 0.3) ||
         (obstacle_->evidence.stayed < 0.2 && track.MayHoldFragment(centre, Reach()));
}

std::optional<Track> LidarDetection::InitiateTrack() const {
  if (!is_sound_) return std::nullopt;
  const double speed_sigma = HasStayed() || !obstacle_->MayMove() ? 2 : 12;
  const Eigen::Matrix2d unit = Eigen::Matrix2d::Identity();
  Track track{
      .filter = {centre_, Square(kFaceNoise) * unit, Eigen::Vector2d::Zero(), Square(speed_sigma) * unit},
      .shape = shape_,
      .seen_by_lidar = time_};
  if (obstacle_->MayMove()) track.sightings.push_back(SightingAt(centre_));
  track.may_be_own_body = (centre_ - sensor_).norm() < OwnBody::kReach && obstacle_->clearance > 0;
  track.class_vote.Add(ClassBySize(AppearanceOf(track)));
  return track;
}

// Motion needs two proofs. Beams pass through foliage and beside posts, which then lie in space that was seen
// free. A shadow that sweeps along a parked car shifts its points. Neither does both.
bool LidarDetection::ShowsMotion(const Track& track, const Sighting& now) const {
  if (track.sightings.empty()) return false;
  // Uncovering a wall also makes ranges recede, but not at the speed that the wall's track seems to have.
  const MotionEvidence& evidence = obstacle_->evidence;
  const Eigen::Vector2d velocity = track.filter.Velocity();
  const double outwards = velocity.dot((centre_ - sensor_).normalized());
  const bool has_receded = std::abs(evidence.receding_speed - outwards) < 0.5 + 0.4 * outwards;
  if (evidence.appeared + evidence.unseen / 2 + (has_receded ? evidence.receded : 0) < kFreeSpaceShare)
    return false;
  // What is as tall as a tree must leave no doubt.
  const bool is_tall = obstacle_->top > 2.5;
  // Most of its surface has drawn back, at the speed of its track: that is both proofs at once.
  if (has_receded && evidence.receded > 0.6 && outwards > 0 && !is_tall) return true;

  const Sighting& earlier = track.sightings.front();
  const Eigen::Vector2d expected = velocity * (time_ - earlier.time);
  const ShiftFit fit = RegisterSightings(earlier, now, expected);
  const double least_shift = is_tall ? 1.2 : 0.1 + heading_error_ * (centre_ - sensor_).norm();
  const bool is_as_tracked = (fit.shift - expected).norm() < 0.1 + 0.4 * fit.shift.norm();
  return fit.shift.norm() > least_shift && is_as_tracked && fit.misfit < kMaxMisfit &&
         Misfit(earlier, now, Eigen::Vector2d::Zero()) > 1.5 * fit.misfit + 0.03;
}

bool LidarDetection::HasLeft() const {
  const MotionEvidence& evidence = obstacle_->evidence;
  return evidence.appeared + evidence.receded + evidence.unseen / 2 >= kFreeSpaceShare;
}

bool LidarDetection::HasStayed() const {
  const MotionEvidence& evidence = obstacle_->evidence;
  return evidence.stayed > 0.5 && evidence.appeared + evidence.receded + evidence.unseen < 0.15;
}

Sighting LidarDetection::SightingAt(const Eigen::Vector2d& centre) const {
  const Eigen::Map<const Eigen::Matrix<float, Obstacle::kSamples, 3>> samples(obstacle_->samples[0].data());
  return {time_, {centre.x(), centre.y(), shape_.z}, samples.lazyProduct(odom_from_vehicle_.transpose())};
}

Appearance LidarDetection::AppearanceOf(const Track& track) const {
  const Eigen::Vector2d velocity = track.is_moving ? track.filter.Velocity() : Eigen::Vector2d::Zero();
  const Eigen::Vector2d across = track.is_moving ? velocity.unitOrthogonal() : Eigen::Vector2d::Zero();
  const Eigen::Matrix<float, 1, Obstacle::kOutlinePoints> offsets =
      across.cast<float>().transpose() * shape_.outline;
  const double breadth = offsets.maxCoeff() - offsets.minCoeff();
  return {obstacle_->length,       obstacle_->width, obstacle_->top, obstacle_->clearance,
          obstacle_->is_piece > 0, velocity.norm(),  breadth};
}

}  // namespace groundspeed
