#include "tracking/echo_sighting.hpp"

#include "geometry/disjoint_sets.hpp"
#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr double kDopplerNoise = 0.25;
constexpr double kMaxRange = 2000;
constexpr double kMaxDoppler = 1000;
// For this long a lidar's box is better than a guess.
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
    const Eigen::Vector2d side(corner % 2 - 0.5, corner % 4 < 2 ? -0.5 : 0.5);
    shape.outline.col(corner) = shape.axes * side.cwiseProduct(shape.size.head<2>());
  }
}

// From a box's centre to where its echoes mostly come from: near its nearest point.
Eigen::Vector2d NearSide(const Shape& shape, const Eigen::Vector2d& to_sensor) {
  const Eigen::Vector2d half = shape.size.head<2>() / 2;
  return 0.75 * shape.axes * (shape.axes.transpose() * to_sensor).cwiseMin(half).cwiseMax(-half);
}

std::vector<Echo> ToEchoes(const PointView& points, const Viewpoint& from, const DopplerOptions& radar) {
  const Pose odom_from_sensor = from.OdomFromSensor();
  const Eigen::Vector3d own_velocity = SensorVelocity(from);
  std::vector<Echo> echoes;
  for (std::size_t i = 0; i < points.size; ++i) {
    const Eigen::Vector3d point(points.x[i], points.y[i], points.z[i]);
    const double doppler = points.doppler[i];
    const double range = point.norm();
    if (!(range > radar.min_range && range < kMaxRange && std::abs(doppler) < kMaxDoppler)) continue;
    if (range < radar.self_range && std::abs(doppler) <= std::max(radar.doppler_step / 2, 0.01)) continue;
    const Eigen::Vector3d direction = odom_from_sensor.linear() * point / range;
    const double ground_doppler = doppler + direction.dot(own_velocity);
    const double sigma = std::hypot(radar.doppler_noise + 0.01 * own_velocity.norm(), radar.doppler_step / 3,
                                    Radians(radar.angle_noise_deg) * direction.cross(own_velocity).norm());
    const bool is_moving =
        std::abs(Unwrapped(ground_doppler, radar.max_doppler)) > std::max(3.5 * sigma, 0.4);
    echoes.push_back({odom_from_sensor * point, direction.head<2>(), doppler, ground_doppler, is_moving});
  }
  return echoes;
}

// Clustering takes the square of the density, so a cloud as dense as a lidar's is thinned evenly. What moves
// is counted apart, since it is the few that matter.
void Thin(std::vector<Echo>& echoes) {
  constexpr std::ptrdiff_t kMost = 1000;
  const auto moving = std::ranges::count(echoes, true, &Echo::is_moving);
  const std::array strides{1 + (std::ssize(echoes) - moving) / kMost, 1 + moving / kMost};
  std::array<std::ptrdiff_t, 2> passed{};
  std::erase_if(echoes,
                [&](const Echo& echo) { return passed[echo.is_moving]++ % strides[echo.is_moving] != 0; });
}

// Across a near car, the Doppler varies with the angle. One of the two forms varies little.
bool MoveAlike(const Echo& a, const Echo& b) {
  constexpr double kMaxDifference = 1.5;
  return a.is_moving == b.is_moving &&
         std::min(std::abs(a.doppler - b.doppler), std::abs(a.ground_doppler - b.ground_doppler)) <
             kMaxDifference;
}

}  // namespace

std::vector<EchoSighting> ClusterEchoes(const PointView& points, const Viewpoint& from,
                                        const DopplerOptions& radar, double tolerance) {
  std::vector<Echo> echoes = ToEchoes(points, from, radar);
  Thin(echoes);
  std::ranges::stable_sort(echoes, {}, [](const Echo& echo) { return echo.position.x(); });
  DisjointSets sets;
  sets.Reset(echoes.size());
  for (int a = 0; a < std::ssize(echoes); ++a) {
    for (int b = a + 1;
         b < std::ssize(echoes) && echoes[b].position.x() - echoes[a].position.x() <= tolerance; ++b) {
      const double apart = (echoes[a].position - echoes[b].position).head<2>().norm();
      if (apart <= tolerance && MoveAlike(echoes[a], echoes[b])) sets.Join(sets.Find(a), sets.Find(b));
      if (apart <= tolerance / 2 && echoes[a].is_moving != echoes[b].is_moving)
        echoes[a].may_be_ghost = echoes[b].may_be_ghost = true;
    }
  }

  std::vector<int> cluster_of_echo;
  std::vector<Echo> means(sets.Number(cluster_of_echo),
                          {Eigen::Vector3d::Zero(), Eigen::Vector2d::Zero(), 0, 0, false});
  std::vector<int> sizes(means.size());
  for (std::size_t i = 0; i < echoes.size(); ++i) {
    Echo& mean = means[cluster_of_echo[i]];
    const double weight = 1.0 / ++sizes[cluster_of_echo[i]];
    mean.position += weight * (echoes[i].position - mean.position);
    mean.direction += weight * (echoes[i].direction - mean.direction);
    mean.ground_doppler += weight * (echoes[i].ground_doppler - mean.ground_doppler);
    mean.is_moving = echoes[i].is_moving;
    mean.may_be_ghost = echoes[i].may_be_ghost && weight == 1;
  }
  std::vector<EchoSighting> sightings;
  sightings.reserve(means.size());
  for (const Echo& mean : means) sightings.emplace_back(mean, from, radar);
  return sightings;
}

EchoSighting::EchoSighting(const Echo& echo, const Viewpoint& from, const DopplerOptions& radar)
    : echo_(echo),
      sensor_(from.OdomFromSensor().translation().head<2>()),
      sensor_velocity_(SensorVelocity(from).head<2>()),
      time_(from.time),
      angle_noise_(Radians(radar.angle_noise_deg)),
      across_sigma_(angle_noise_ * (Position() - sensor_).norm()),
      max_doppler_(radar.max_doppler) {}

std::optional<Innovation> EchoSighting::Against(const Track& track) const {
  const bool has_box = time_ - track.seen_by_lidar < kBoxSeconds;
  // An echo at rest only carries on a radar's own track, of something that is coming to a stop.
  if (!echo_.is_moving && (has_box || track.id == 0 || track.filter.Velocity().norm() > 3))
    return std::nullopt;
  if (echo_.may_be_ghost && track.id == 0) return std::nullopt;
  // Nor does one ghost set a wall in motion.
  if (has_box && track.proof_of_motion <= 0 && track.filter.SpeedSigma() < 2) return std::nullopt;

  const Shape& shape = track.shape;
  const Eigen::Vector2d extent = (shape.size.head<2>() / 4).array() + (has_box ? 0.6 : 0.25);
  const Eigen::Vector2d relative = track.filter.Velocity() - sensor_velocity_;
  const double crossing = relative.dot(echo_.direction.unitOrthogonal());
  Innovation innovation;
  innovation.residual << Position() - track.filter.Position() -
                             NearSide(shape, sensor_ - track.filter.Position()),
      Unwrapped(echo_.ground_doppler - echo_.direction.dot(track.filter.Velocity()), max_doppler_);
  innovation.noise.topLeftCorner<2, 2>() =
      shape.axes * extent.cwiseAbs2().asDiagonal() * shape.axes.transpose() + Spread(0.2, across_sigma_);
  innovation.noise(2, 2) = Square(kDopplerNoise) + Square(angle_noise_ * crossing);
  innovation.doppler_direction = echo_.direction;
  return innovation;
}

void EchoSighting::Update(Track& track, const Innovation& innovation) const {
  track.filter.Correct(innovation);
  track.seen_by_radar = time_;
  track.proof_of_motion += echo_.is_moving ? 0.5 : -0.1;
  if (time_ - track.seen_by_lidar < kBoxSeconds) return;
  track.shape.z = echo_.position.z();
  if (track.seen_by_lidar == Track::kNever) GuessShape(track.filter.Velocity(), track.shape);
}

bool EchoSighting::IsPartOf(const Track& track) const {
  // Wheels and mirrored beams put any Doppler on a vehicle.
  if (track.is_moving && track.Covers(Position(), 1, track.shape.size.x() / 3)) return true;
  if (!track.Covers(Position(), 1 + 4 * across_sigma_, 1)) return false;
  const std::optional<Innovation> innovation = Against(track);
  return innovation && Square(innovation->residual[2]) < 1 + 16 * innovation->noise(2, 2);
}

std::optional<Track> EchoSighting::Start() const {
  if (!echo_.is_moving || echo_.may_be_ghost || echo_.direction.norm() < 0.5) return std::nullopt;
  // Across the beam nothing is measured. Much of the traffic goes our way, so the guess lies half way there.
  const Eigen::Vector2d across = echo_.direction.unitOrthogonal();
  const double own_crossing = across.dot(sensor_velocity_);
  const Eigen::Vector2d velocity =
      echo_.ground_doppler / echo_.direction.squaredNorm() * echo_.direction + own_crossing / 2 * across;
  Shape shape{.z = echo_.position.z()};
  GuessShape(velocity, shape);
  return Track{.filter = {Position() - NearSide(shape, sensor_ - Position()), Spread(1, 1 + across_sigma_),
                          velocity, Spread(2 * kDopplerNoise, 6 + std::abs(own_crossing) / 2)},
               .shape = shape,
               .seen_by_radar = time_};
}

// A covariance along the beam and across it.
Eigen::Matrix2d EchoSighting::Spread(double along_sigma, double across_sigma) const {
  const Eigen::Vector2d along = echo_.direction.normalized();
  return Square(across_sigma) * Eigen::Matrix2d::Identity() +
         (Square(along_sigma) - Square(across_sigma)) * along * along.transpose();
}

}  // namespace groundspeed
