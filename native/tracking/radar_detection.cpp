#include "tracking/radar_detection.hpp"

#include "geometry/disjoint_sets.hpp"
#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr double kDopplerNoise = 0.25;
constexpr double kMaxRadarRange = 2000;
constexpr double kMaxPlausibleDoppler = 1000;
// For this long after a lidar saw a track, its bounding box is trusted over a radar's guess.
constexpr double kBoxSeconds = 0.5;

Eigen::Vector3d SensorVelocity(const Viewpoint& from) {
  const Eigen::Vector3d lever = from.vehicle_from_sensor.translation();
  return from.odom_from_vehicle.linear() * (from.twist.head<3>() + from.twist.tail<3>().cross(lever));
}

double Unwrapped(double difference, double max_doppler) {
  return max_doppler > 0 ? std::remainder(difference, 2 * max_doppler) : difference;
}

// A radar sees no size, so what is faster than a runner is taken for a car.
void GuessShape(const Eigen::Vector2d& velocity, Shape& shape) {
  const double likeness = std::clamp((velocity.norm() - 2) / 3, 0.0, 1.0);
  shape.size << 0.8 + 3.7 * likeness, 0.8 + likeness, 1.5;
  if (velocity.norm() > 0.5) shape.axes << velocity.normalized(), velocity.unitOrthogonal();
  for (int corner = 0; corner < Obstacle::kOutlinePoints; ++corner) {
    const Eigen::Vector2d side(corner < 4 || corner >= 12 ? 0.5 : -0.5, corner < 8 ? 0.5 : -0.5);
    shape.outline.col(corner) = (shape.axes * side.cwiseProduct(shape.size.head<2>())).cast<float>();
  }
}

// The offset from a box's centre to where most radar returns come from, close to its nearest point.
Eigen::Vector2d NearSide(const Shape& shape, const Eigen::Vector2d& to_sensor) {
  const Eigen::Vector2d half = shape.size.head<2>() / 2;
  return 0.75 * shape.axes * (shape.axes.transpose() * to_sensor).cwiseMin(half).cwiseMax(-half);
}

std::vector<RadarPoint> ToRadarPoints(const PointView& points, const Viewpoint& from,
                                      const DopplerOptions& radar) {
  const Pose odom_from_sensor = from.OdomFromSensor();
  const Eigen::Vector3d own_velocity = SensorVelocity(from);
  std::vector<RadarPoint> radar_points;
  for (std::size_t i = 0; i < points.size; ++i) {
    const Eigen::Vector3d position(points.x[i], points.y[i], points.z[i]);
    const double doppler = radar.sign * static_cast<double>(points.doppler[i]);
    const double range = position.norm();
    if (!(range > radar.min_range && range < kMaxRadarRange && std::abs(doppler) < kMaxPlausibleDoppler))
      continue;
    if (range < radar.self_range && std::abs(doppler) <= std::max(radar.doppler_step / 2, 0.01)) continue;
    const Eigen::Vector3d direction = odom_from_sensor.linear() * position / range;
    const double ground_doppler = doppler + direction.dot(own_velocity);
    const double sigma = std::hypot(radar.doppler_noise + 0.01 * own_velocity.norm(), radar.doppler_step / 3,
                                    Radians(radar.angle_noise_deg) * direction.cross(own_velocity).norm());
    const bool is_moving =
        std::abs(Unwrapped(ground_doppler, radar.max_doppler)) > std::max(3.5 * sigma, 0.4);
    radar_points.push_back({odom_from_sensor * position, direction.head<2>(), doppler, ground_doppler,
                            is_moving, points.power_db != nullptr ? points.power_db[i] : 0});
  }
  return radar_points;
}

// Clustering time grows with the square of the density, so a very dense cloud is downsampled evenly. Moving
// points have a budget of their own, since they are few and matter most.
void Downsample(std::vector<RadarPoint>& radar_points) {
  constexpr std::ptrdiff_t kMost = 1000;
  const auto moving = std::ranges::count(radar_points, true, &RadarPoint::is_moving);
  const std::array strides{1 + (std::ssize(radar_points) - moving) / kMost, 1 + moving / kMost};
  std::array<std::ptrdiff_t, 2> passed{};
  std::erase_if(radar_points, [&](const RadarPoint& point) {
    return passed[point.is_moving]++ % strides[point.is_moving] != 0;
  });
}

// Side lobes and mirrors repeat a target elsewhere: weaker, at its Doppler, and at its range or a little
// beyond.
void DiscountTwins(std::vector<RadarPoint>& radar_points, const Eigen::Vector3d& sensor) {
  constexpr float kWeakerDb = 3;
  constexpr double kApart = 3;
  constexpr double kSameDoppler = 0.5;
  std::ranges::stable_sort(radar_points, {}, &RadarPoint::doppler);
  for (RadarPoint& point : radar_points) {
    if (!point.is_moving) continue;
    const double range = (point.position - sensor).norm();
    const auto is_original = [&](const RadarPoint& other) {
      const double other_range = (other.position - sensor).norm();
      return other.power_db > point.power_db + kWeakerDb && other_range < range + 0.5 &&
             other_range > 0.9 * range - 0.5 && (other.position - point.position).norm() > kApart;
    };
    const auto first =
        std::ranges::lower_bound(radar_points, point.doppler - kSameDoppler, {}, &RadarPoint::doppler);
    const auto end =
        std::ranges::upper_bound(radar_points, point.doppler + kSameDoppler, {}, &RadarPoint::doppler);
    if (std::any_of(first, end, is_original)) point.weight = 0;
  }
}

// Across a near car the Doppler varies with the angle, but either the raw or the ego-motion-compensated value
// varies little, so the smaller difference counts.
bool MoveAlike(const RadarPoint& a, const RadarPoint& b) {
  constexpr double kMaxDifference = 1.5;
  return a.is_moving == b.is_moving &&
         std::min(std::abs(a.doppler - b.doppler), std::abs(a.ground_doppler - b.ground_doppler)) <
             kMaxDifference;
}

}  // namespace

std::vector<RadarDetection> ClusterRadarPoints(const PointView& points, const Viewpoint& from,
                                               const DopplerOptions& radar, double tolerance) {
  std::vector<RadarPoint> radar_points = ToRadarPoints(points, from, radar);
  Downsample(radar_points);
  DiscountTwins(radar_points, from.OdomFromSensor().translation());
  std::ranges::stable_sort(radar_points, {}, [](const RadarPoint& point) { return point.position.x(); });
  DisjointSets sets;
  sets.Reset(radar_points.size());
  for (int a = 0; a < std::ssize(radar_points); ++a) {
    for (int b = a + 1; b < std::ssize(radar_points) &&
                        radar_points[b].position.x() - radar_points[a].position.x() <= tolerance;
         ++b) {
      const double apart = (radar_points[a].position - radar_points[b].position).head<2>().norm();
      if (apart <= tolerance && MoveAlike(radar_points[a], radar_points[b]))
        sets.Join(sets.Find(a), sets.Find(b));
      if (apart <= tolerance / 2 && radar_points[a].is_moving != radar_points[b].is_moving)
        radar_points[a].may_be_ghost = radar_points[b].may_be_ghost = true;
    }
  }

  std::vector<int> cluster_of_point;
  std::vector<RadarPoint> means(sets.Number(cluster_of_point),
                                {Eigen::Vector3d::Zero(), Eigen::Vector2d::Zero(), 0, 0, false, 0, 0});
  std::vector<int> sizes(means.size());
  for (std::size_t i = 0; i < radar_points.size(); ++i) {
    RadarPoint& mean = means[cluster_of_point[i]];
    const double weight = 1.0 / ++sizes[cluster_of_point[i]];
    mean.position += weight * (radar_points[i].position - mean.position);
    mean.direction += weight * (radar_points[i].direction - mean.direction);
    mean.ground_doppler += weight * (radar_points[i].ground_doppler - mean.ground_doppler);
    mean.weight += radar_points[i].weight;
    mean.is_moving = radar_points[i].is_moving;
    mean.may_be_ghost = radar_points[i].may_be_ghost && weight == 1;
  }
  std::vector<RadarDetection> detections;
  detections.reserve(means.size());
  for (const RadarPoint& mean : means) detections.emplace_back(mean, from, radar);
  return detections;
}

RadarDetection::RadarDetection(const RadarPoint& point, const Viewpoint& from, const DopplerOptions& radar)
    : point_(point),
      sensor_(from.OdomFromSensor().translation().head<2>()),
      sensor_velocity_(SensorVelocity(from).head<2>()),
      time_(from.time),
      angle_noise_(Radians(radar.angle_noise_deg)),
      across_sigma_(angle_noise_ * (Position() - sensor_).norm()),
      max_doppler_(radar.max_doppler) {}

std::optional<Innovation> RadarDetection::InnovationFor(const Track& track) const {
  const bool has_box = time_ - track.seen_by_lidar < kBoxSeconds;
  // A static point may only update a confirmed, slow track without a lidar box: an object coming to a stop.
  if (!point_.is_moving && (has_box || track.id == 0 || track.filter.Velocity().norm() > 3))
    return std::nullopt;
  if (point_.may_be_ghost && track.id == 0) return std::nullopt;
  // A radar point may not update a lidar's static track, or one ghost could set a wall in motion.
  if (has_box && track.motion_evidence <= 0 && track.filter.SpeedSigma() < 2) return std::nullopt;

  const Shape& shape = track.shape;
  const Eigen::Vector2d extent = (shape.size.head<2>() / 4).array() + (has_box ? 0.6 : 0.25);
  const Eigen::Vector2d relative = track.filter.Velocity() - sensor_velocity_;
  const double crossing = relative.dot(point_.direction.unitOrthogonal());
  Innovation innovation;
  innovation.residual << Position() - track.filter.Position() -
                             NearSide(shape, sensor_ - track.filter.Position()),
      Unwrapped(point_.ground_doppler - point_.direction.dot(track.filter.Velocity()), max_doppler_);
  innovation.noise.topLeftCorner<2, 2>() =
      shape.axes * extent.cwiseAbs2().asDiagonal() * shape.axes.transpose() +
      BeamCovariance(0.2, across_sigma_);
  innovation.noise(2, 2) = Square(kDopplerNoise) + Square(angle_noise_ * crossing);
  innovation.doppler_direction = point_.direction;
  return innovation;
}

void RadarDetection::Update(Track& track, const Innovation& innovation) const {
  track.filter.Update(innovation);
  track.seen_by_radar = time_;
  track.motion_evidence += point_.is_moving ? 0.5 : -0.1;
  track.radar_score += Score();
  if (time_ - track.seen_by_lidar < kBoxSeconds) return;
  track.class_vote.Add(ClassBySpeed(track.filter.Velocity().norm()));
  track.shape.z = point_.position.z();
  if (track.seen_by_lidar == Track::kNever) GuessShape(track.filter.Velocity(), track.shape);
}

bool RadarDetection::IsPartOf(const Track& track) const {
  // Spinning wheels and multipath give a vehicle's returns any Doppler, so only their position is checked.
  if (track.is_moving && track.Covers(Position(), 1, track.shape.size.x() / 3)) return true;
  if (!track.Covers(Position(), 1 + 4 * across_sigma_, 1)) return false;
  const std::optional<Innovation> innovation = InnovationFor(track);
  return innovation && Square(innovation->residual[2]) < 1 + 16 * innovation->noise(2, 2);
}

std::optional<Track> RadarDetection::InitiateTrack() const {
  if (!point_.is_moving || point_.may_be_ghost || point_.weight == 0 || point_.direction.norm() < 0.5)
    return std::nullopt;
  // Doppler does not measure the velocity across the beam. Much of the traffic goes our way, so the prior is
  // half of our own.
  const Eigen::Vector2d across = point_.direction.unitOrthogonal();
  const double own_crossing = across.dot(sensor_velocity_);
  const Eigen::Vector2d velocity =
      point_.ground_doppler / point_.direction.squaredNorm() * point_.direction + own_crossing / 2 * across;
  Shape shape{.z = point_.position.z()};
  GuessShape(velocity, shape);
  return Track{
      .filter = {Position() - NearSide(shape, sensor_ - Position()), BeamCovariance(1, 1 + across_sigma_),
                 velocity, BeamCovariance(2 * kDopplerNoise, 6 + std::abs(own_crossing) / 2)},
      .shape = shape,
      .seen_by_radar = time_,
      .radar_score = Score()};
}

// A ghost is mostly a lone point, and a road user several.
double RadarDetection::Score() const {
  if (!point_.is_moving) return 0;
  return point_.weight > 0 ? std::min(point_.weight, 3.0) : -1;
}

// Builds a covariance in the odometry frame from standard deviations along the beam and across it.
Eigen::Matrix2d RadarDetection::BeamCovariance(double along_sigma, double across_sigma) const {
  const Eigen::Vector2d along = point_.direction.normalized();
  return Square(across_sigma) * Eigen::Matrix2d::Identity() +
         (Square(along_sigma) - Square(across_sigma)) * along * along.transpose();
}

}  // namespace groundspeed
