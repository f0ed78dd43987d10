#include "tracking/tracker.hpp"

#include <bit>
#include <numbers>
#include <stdexcept>

#include "geometry/statistics.hpp"
#include "tracking/assignment.hpp"

namespace groundspeed {
namespace {

constexpr double kEnoughProof = 2;
constexpr double kMostProof = 6;
// Of a frame behind those of other sensors, in seconds.
constexpr double kMaxLateness = 0.3;

}  // namespace

Tracker::Tracker(const TrackingOptions& options) : options_(options) {
  if (options.confirm_hits > options.confirm_frames ||
      options.radar_confirm_hits > options.radar_confirm_frames ||
      std::max(options.confirm_frames, options.radar_confirm_frames) > 31) {
    throw std::invalid_argument(
        "expected tracking.confirmHits to be at most confirmFrames, and radarConfirmHits at most "
        "radarConfirmFrames, all under 32");
  }
}

TrackerResult Tracker::AddScan(const Viewpoint& from, std::span<const Obstacle> obstacles) {
  std::vector<BoxSighting> sightings;
  sightings.reserve(obstacles.size());
  for (const Obstacle& obstacle : obstacles) sightings.emplace_back(obstacle, from);
  std::vector<std::uint32_t> ids = Step(from, sightings);
  return {Report(from), std::move(ids)};
}

TrackerResult Tracker::AddRadarFrame(const Viewpoint& from, const PointView& points,
                                     const DopplerOptions& radar) {
  Step(from, ClusterEchoes(points, from, radar, options_.radar_cluster_tolerance));
  return {Report(from), {}};
}

// Returns the id of each sighting's track.
template <typename Sighting>
std::vector<std::uint32_t> Tracker::Step(const Viewpoint& from, const std::vector<Sighting>& sightings) {
  Predict(from.time);
  const std::vector<std::optional<Match>> matches = Associate(sightings);
  std::vector<int> owners(sightings.size(), kUnassigned);
  for (int track = 0; track < std::ssize(tracks_); ++track) {
    const std::optional<Match>& match = matches[track];
    if (match) {
      sightings[match->sighting].Update(tracks_[track], match->innovation);
      owners[match->sighting] = track;
    }
    Judge(tracks_[track], match.has_value(), from.source);
  }

  std::vector<std::uint32_t> ids(sightings.size());
  for (std::size_t i = 0; i < sightings.size(); ++i) {
    const auto holds_it = [&](const Track& track) { return track.id != 0 && sightings[i].IsPartOf(track); };
    const auto owner =
        owners[i] != kUnassigned ? tracks_.begin() + owners[i] : std::ranges::find_if(tracks_, holds_it);
    if (owner != tracks_.end()) {
      ids[i] = owner->id;
    } else if (std::optional<Track> born = sightings[i].Start()) {
      born->first_seen = born->last_judged = time_;
      Judge(*born, true, from.source);
      ids[i] = tracks_.emplace_back(*born).id;
    }
  }
  Prune();
  return ids;
}

template <typename Sighting>
auto Tracker::Associate(const std::vector<Sighting>& sightings) const -> std::vector<std::optional<Match>> {
  Eigen::ArrayX3f circles(sightings.size(), 3);
  for (int i = 0; i < circles.rows(); ++i) {
    const Eigen::Vector2d offset = sightings[i].Position() - sightings[0].Position();
    circles.row(i) = Eigen::Array3d(offset.x(), offset.y(), sightings[i].Reach()).cast<float>();
  }
  std::vector<Pairing> pairings;
  Eigen::ArrayXf gaps;
  const double gate = Square(options_.gate);
  for (int row = 0; row < std::ssize(tracks_) && !sightings.empty(); ++row) {
    const Track& track = tracks_[row];
    const Eigen::Vector2f at = (track.filter.Position() - sightings[0].Position()).template cast<float>();
    const double sigma = track.filter.PositionSigma();
    const auto reach = static_cast<float>(track.shape.size.head<2>().norm() / 2 + options_.gate * sigma);
    gaps = (circles.col(0) - at.x()).square() + (circles.col(1) - at.y()).square() -
           (circles.col(2) + reach).square();
    // A track that knows where it is goes before one that would take anything.
    const double vagueness = std::min(2 * std::log1p(5 * sigma), 6.0) + (track.id == 0 ? 2 : 0);
    for (int column = 0; column < gaps.size(); ++column) {
      const std::optional<Innovation> innovation =
          gaps[column] < 0 ? sightings[column].Against(track) : std::nullopt;
      if (!innovation) continue;
      const double distance = track.filter.SquaredDistance(*innovation);
      if (distance < gate) pairings.push_back({row, column, distance + innovation->misfit + vagueness});
    }
  }

  const auto rows = static_cast<int>(tracks_.size());
  const std::vector<int> columns = Assign(rows, static_cast<int>(sightings.size()), pairings, gate + 6);
  std::vector<std::optional<Match>> matches(rows);
  for (int row = 0; row < rows; ++row) {
    if (columns[row] == kUnassigned) continue;
    if (const auto innovation = sightings[columns[row]].Against(tracks_[row]))
      matches[row] = {columns[row], *innovation};
  }
  return matches;
}

void Tracker::Predict(double time) {
  // A clock that starts again ends every track, and so does a long pause.
  std::erase_if(tracks_, [&](const Track& track) {
    return std::abs(time - track.LastSeen()) > options_.max_coast_seconds + kMaxLateness;
  });
  for (Track& track : tracks_) track.filter.Predict(time - time_, options_.acceleration_noise);
  time_ = time;
}

// Confirms a track, and says whether it moves.
void Tracker::Judge(Track& track, bool was_seen, int source) {
  // A sensor can miss only what it has seen. A confirmed track passes from one's view to the next.
  const std::uint64_t watcher = std::uint64_t{1} << (source % 64);
  if (!was_seen && (track.watchers & watcher) == 0) return;
  track.watchers = track.id == 0 ? track.watchers | watcher : watcher;
  const bool has_box = track.seen_by_lidar != Track::kNever;
  const int frames = has_box ? options_.confirm_frames : options_.radar_confirm_frames;
  track.hits = (track.hits << 1U | static_cast<unsigned>(was_seen)) & ((1U << frames) - 1);
  if (track.id == 0 &&
      std::popcount(track.hits) >= (has_box ? options_.confirm_hits : options_.radar_confirm_hits))
    track.id = ++last_id_;

  track.proof_of_motion = std::clamp(track.proof_of_motion, 0.0, kMostProof);
  // A thing that only jitters gets nowhere.
  constexpr double kSmoothingSeconds = 0.7;
  track.drift += std::min(std::abs(time_ - track.last_judged) / kSmoothingSeconds, 1.0) *
                 (track.filter.Velocity() - track.drift);
  track.last_judged = time_;
  const double speed = std::min(track.filter.Velocity().norm(), track.drift.norm());
  track.is_moving = track.is_moving ? track.proof_of_motion > 0 && speed > options_.min_speed / 2
                                    : track.proof_of_motion >= kEnoughProof && speed > options_.min_speed;
  if (!was_seen && track.id != 0 && !track.is_moving) track.filter.Brake(0.1);
}

void Tracker::Prune() {
  std::erase_if(tracks_, [&](const Track& track) {
    const bool has_box = track.seen_by_lidar != Track::kNever;
    const int spare = has_box ? options_.confirm_frames - options_.confirm_hits
                              : options_.radar_confirm_frames - options_.radar_confirm_hits;
    const bool has_failed = track.id == 0 && std::countr_zero(track.hits) > spare;
    // What was seen only briefly may never have been there.
    const double patience =
        std::min(options_.max_coast_seconds, 0.3 + 2 * (track.LastSeen() - track.first_seen));
    return has_failed || time_ - track.LastSeen() > patience;
  });
  // Of two tracks on one moving thing, the older stays.
  for (std::size_t older = 0; older < tracks_.size(); ++older) {
    if (!tracks_[older].is_moving || tracks_[older].id == 0) continue;
    const Track kept = tracks_[older];
    const auto is_twin = [&](const Track& track) {
      if (track.seen_by_lidar != Track::kNever) return false;
      if (track.id == 0 && kept.Covers(track.filter.Position(), 1, 1)) return true;
      return kept.Covers(track.filter.Position(), 0.7 + 2 * track.filter.PositionSigma()) &&
             (track.filter.Velocity() - kept.filter.Velocity()).norm() < 2 + track.filter.SpeedSigma();
    };
    tracks_.erase(
        std::remove_if(tracks_.begin() + static_cast<std::ptrdiff_t>(older) + 1, tracks_.end(), is_twin),
        tracks_.end());
  }
}

// A thing that has merged with its neighbour keeps its id for when they part, but is not listed twice.
bool Tracker::IsWithinAnother(const Track& track) const {
  if ((track.hits & 1U) != 0) return false;
  return std::ranges::any_of(tracks_, [&](const Track& other) {
    return other.id != 0 && other.LastSeen() > track.LastSeen() &&
           other.Covers(track.filter.Position(), 0.5) && (!track.is_moving || other.is_moving);
  });
}

std::vector<TrackReport> Tracker::Report(const Viewpoint& from) const {
  const Pose vehicle_from_odom = from.odom_from_vehicle.inverse();
  const Eigen::Matrix2d turn = vehicle_from_odom.linear().topLeftCorner<2, 2>();
  const auto is_recent = [&](double seen) {
    return static_cast<double>(time_ - seen <= options_.max_coast_seconds);
  };
  std::vector<TrackReport> reports;
  for (const Track& track : tracks_) {
    if (track.id == 0 || IsWithinAnother(track)) continue;
    const Shape& shape = track.shape;
    const Eigen::Vector3d centre =
        vehicle_from_odom * (Eigen::Vector3d() << track.filter.Position(), shape.z).finished();
    const Eigen::Vector2d along = turn * shape.axes.col(0);
    const Eigen::Vector2d velocity = turn * track.filter.Velocity() * (track.is_moving ? 1 : 0);
    const double yaw = std::remainder(std::atan2(along.y(), along.x()), std::numbers::pi);
    reports.push_back({static_cast<double>(track.id), centre.x(), centre.y(), centre.z(), shape.size.x(),
                       shape.size.y(), shape.size.z(), yaw, velocity.x(), velocity.y(),
                       static_cast<double>(track.is_moving), std::max(time_ - track.first_seen, 0.0),
                       std::max(time_ - track.LastSeen(), 0.0), is_recent(track.seen_by_lidar),
                       is_recent(track.seen_by_radar)});
  }
  return reports;
}

}  // namespace groundspeed
