#include "tracking/box_sighting.hpp"

#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

constexpr double kFaceNoise = 0.07;
constexpr double kFaceNoisePerMetre = 0.002;

struct AxisShift {
  double shift;
  double sigma;
  double misfit;
};

// Motion shifts both ends of a box alike, and a change of view mostly one. The end that faces the sensor
// is real surface, unless it has jumped. The other may be anywhere, so it counts only if it agrees better.
AxisShift CompareEnds(double low_shift, double high_shift, double low, double high, double sensor,
                      double allowed) {
  const double growth = std::abs(high_shift - low_shift);
  const double misfit = growth / (1 + (high - low + std::max(low_shift - high_shift, 0.0)));
  const double smaller = std::abs(low_shift) < std::abs(high_shift) ? low_shift : high_shift;
  const double near = sensor < low ? low_shift : high_shift;
  if ((sensor < low || sensor > high) && std::abs(near) < allowed)
    return {near, 0.03 * std::min(growth, 2.0), misfit};
  if (low_shift * high_shift < 0) return {0, std::abs(smaller), misfit};
  return {growth < 0.2 ? (low_shift + high_shift) / 2 : smaller, 0.2 * std::min(growth, 1.5), misfit};
}

}  // namespace

BoxSighting::BoxSighting(const Obstacle& obstacle, const Viewpoint& from)
    : sensor_(from.OdomFromSensor().translation().head<2>()),
      signs_(obstacle.signs),
      time_(from.time),
      time_offset_(obstacle.time_offset) {
  const Eigen::Vector3d centre = from.odom_from_vehicle * Eigen::Vector3d(obstacle.x, obstacle.y, obstacle.z);
  const Eigen::Matrix2d turn = from.odom_from_vehicle.linear().topLeftCorner<2, 2>();
  const Eigen::Vector2d along =
      (turn * Eigen::Vector2d(std::cos(obstacle.yaw), std::sin(obstacle.yaw))).normalized();
  centre_ = centre.head<2>();
  shape_.axes << along.x(), -along.y(), along.y(), along.x();
  shape_.size << obstacle.length, obstacle.width, obstacle.height;
  shape_.z = centre.z();
  for (int way = 0; way < Obstacle::kOutlinePoints; ++way)
    shape_.outline.col(way) = turn * Eigen::Vector2d(obstacle.outline[way][0], obstacle.outline[way][1]);
}

std::optional<Innovation> BoxSighting::Against(const Track& track) const {
  // Not a tree's crown for the car under it.
  if (std::abs(shape_.z - track.shape.z) > (shape_.size.z() + track.shape.size.z()) / 2 + 1)
    return std::nullopt;
  const Eigen::Matrix2d& axes = shape_.size.x() > track.shape.size.x() ? shape_.axes : track.shape.axes;
  const Eigen::Vector2d centre = CentreAtScanTime(track);
  const Outline seen = axes.transpose() * (shape_.outline.colwise() + centre);
  const Outline expected = axes.transpose() * (track.shape.outline.colwise() + track.filter.Position());
  const Eigen::Vector2d sensor = axes.transpose() * sensor_;
  const double noise = kFaceNoise + kFaceNoisePerMetre * (centre - sensor_).norm();
  const double allowed = 2 * (track.filter.PositionSigma() + noise);

  Innovation innovation;
  Eigen::Vector2d shift, variances;
  for (int axis = 0; axis < 2; ++axis) {
    const double low = seen.row(axis).minCoeff();
    const double high = seen.row(axis).maxCoeff();
    const AxisShift found =
        CompareEnds(low - expected.row(axis).minCoeff(), high - expected.row(axis).maxCoeff(), low, high,
                    sensor[axis], allowed);
    shift[axis] = found.shift;
    // A large thing's outline jumps now and then, and it is still the same thing.
    const double jump = std::abs(found.shift) < 0.15 * (high - low) ? std::abs(found.shift) / 2 : 0;
    variances[axis] = Square(noise) + Square(std::max(found.sigma, jump));
    innovation.misfit += 8 * found.misfit;
  }
  innovation.residual.head<2>() = axes * shift;
  innovation.noise.topLeftCorner<2, 2>() = axes * variances.asDiagonal() * axes.transpose();
  return innovation;
}

void BoxSighting::Update(Track& track, const Innovation& innovation) const {
  const Eigen::Vector2d change_of_shape =
      CentreAtScanTime(track) - track.filter.Position() - innovation.residual.head<2>();
  track.filter.Correct(innovation);
  track.filter.Shift(change_of_shape);
  track.shape = shape_;
  track.seen_by_lidar = time_;
  if (ShowsMotion(track.filter.Velocity())) {
    track.proof_of_motion += 1;
  } else if (HasStayed()) {
    track.proof_of_motion -= 0.5;
    if (!track.is_moving) track.filter.Brake(1);
  }
}

bool BoxSighting::IsPartOf(const Track& track) const {
  return track.is_moving && track.Covers(CentreAtScanTime(track), 0.3);
}

std::optional<Track> BoxSighting::Start() const {
  const double speed_sigma = HasStayed() ? 2 : 12;
  const Eigen::Matrix2d unit = Eigen::Matrix2d::Identity();
  return Track{
      .filter = {centre_, Square(kFaceNoise) * unit, Eigen::Vector2d::Zero(), Square(speed_sigma) * unit},
      .shape = shape_,
      .seen_by_lidar = time_};
}

// What uncovers a wall recedes too, but not at the speed that the wall seems to have.
bool BoxSighting::ShowsMotion(const Eigen::Vector2d& velocity) const {
  const double outwards = velocity.dot((centre_ - sensor_).normalized());
  const bool has_receded = std::abs(signs_.receding_speed - outwards) < 0.5 + 0.4 * outwards;
  return signs_.appeared + (has_receded ? signs_.receded : 0) > 0.15;
}

bool BoxSighting::HasStayed() const { return signs_.stayed > 0.5 && signs_.appeared + signs_.receded < 0.15; }

}  // namespace groundspeed
