#include "tracking/tracker.hpp"

#include <bit>
#include <numeric>
#include <stdexcept>

#include "geometry/statistics.hpp"
#include "tracking/assignment.hpp"

namespace groundspeed {
namespace {

constexpr double kMovingEvidence = 2;
constexpr double kMaxEvidence = 6;
// What a miss takes from a radar track's score, and the share of the confirming score below which it is
// hidden.
constexpr double kMissCost = 1.5;
constexpr double kFadedShare = 0.25;
// How many seconds a frame may lag behind those of other sensors.
constexpr double kMaxLateness = 0.3;

Circles CirclesRound(std::span<const Track> tracks) {
  Circles circles;
  for (const Track& track : tracks)
    circles.Add(track.filter.Position(), track.shape.size.head<2>().sum() / 2);
  return circles;
}

}  // namespace

void Validate(const TrackingOptions& options) {
  if (options.confirm_hits > options.confirm_frames ||
      options.radar_confirm_hits > options.radar_confirm_frames ||
      std::max(options.confirm_frames, options.radar_confirm_frames) > 31) {
    throw std::invalid_argument(
        "expected tracking.confirmHits to be at most confirmFrames, and radarConfirmHits at most "
        "radarConfirmFrames, all under 32");
  }
}

Tracker::Tracker(const TrackingOptions& options) { SetOptions(options); }

void Tracker::SetOptions(const TrackingOptions& options) {
  Validate(options);
  options_ = options;
}

TrackerResult Tracker::AddScan(const Viewpoint& from, std::span<const Obstacle> obstacles) {
  std::vector<LidarDetection> detections;
  detections.reserve(obstacles.size());
  const double heading_error = HeadingErrorOf(obstacles);
  for (const Obstacle& obstacle : obstacles) detections.emplace_back(obstacle, from, heading_error);
  std::vector<std::uint32_t> ids = Step(from, detections);
  return {Report(from), std::move(ids)};
}

TrackerResult Tracker::AddRadarFrame(const Viewpoint& from, const PointView& points,
                                     const DopplerOptions& radar) {
  Step(from, ClusterRadarPoints(points, from, radar, options_.radar_cluster_tolerance));
  return {Report(from), {}};
}

// Returns the id of each detection's track.
template <typename Detection>
std::vector<std::uint32_t> Tracker::Step(const Viewpoint& from, const std::vector<Detection>& detections) {
  Predict(from.time);
  const std::vector<std::optional<Match>> matches = Associate(detections);
  std::vector<int> owners(detections.size(), kUnassigned);
  for (int track = 0; track < std::ssize(tracks_); ++track) {
    if (const std::optional<Match>& match = matches[track]) owners[match->detection] = track;
  }
  std::vector<unsigned> earlier_hits(detections.size());
  if constexpr (std::is_same_v<Detection, LidarDetection>) {
    Circles boxes = CirclesRound(tracks_);
    for (std::size_t i = 0; i < detections.size(); ++i) {
      if (owners[i] == kUnassigned) earlier_hits[i] = HitsOfStructureAt(detections[i].Position(), boxes);
    }
  }
  for (int track = 0; track < std::ssize(tracks_); ++track) {
    const std::optional<Match>& match = matches[track];
    if (match) detections[match->detection].Update(tracks_[track], match->innovation);
    UpdateTrackStatus(tracks_[track], match.has_value(), from.source);
  }

  std::vector<std::uint32_t> ids(detections.size());
  for (std::size_t i = 0; i < detections.size(); ++i) {
    const auto holds_it = [&](const Track& track) { return track.id != 0 && detections[i].IsPartOf(track); };
    const auto owner =
        owners[i] != kUnassigned ? tracks_.begin() + owners[i] : std::ranges::find_if(tracks_, holds_it);
    if (owner != tracks_.end()) {
      ids[i] = owner->id;
    } else if (std::optional<Track> initiated = detections[i].InitiateTrack()) {
      initiated->first_seen = initiated->last_status_time = time_;
      initiated->hits = earlier_hits[i];
      UpdateTrackStatus(*initiated, true, from.source);
      ids[i] = tracks_.emplace_back(std::move(*initiated)).id;
    }
  }
  Prune();
  return ids;
}

// A matching cascade: the tracks that a lidar has just seen choose first. Otherwise, when a fragment breaks
// off an object, it takes the object's id so that a coasting track can have the rest.
template <typename Detection>
auto Tracker::Associate(const std::vector<Detection>& detections) const -> std::vector<std::optional<Match>> {
  std::vector<int> first_rows;
  std::vector<int> other_rows;
  for (int row = 0; row < std::ssize(tracks_); ++row) {
    const bool is_current = tracks_[row].id != 0 && (tracks_[row].hits & 1U) != 0;
    (is_current && std::is_same_v<Detection, LidarDetection> ? first_rows : other_rows).push_back(row);
  }
  std::vector<int> columns(detections.size());
  std::iota(columns.begin(), columns.end(), 0);
  std::vector<std::optional<Match>> matches(tracks_.size());
  MatchAtLeastCost(detections, first_rows, columns, matches);
  MatchAtLeastCost(detections, other_rows, columns, matches);
  return matches;
}

// Matches the tracks in `rows` to the detections in `columns`, and takes those that are matched out of it.
template <typename Detection>
void Tracker::MatchAtLeastCost(const std::vector<Detection>& detections, std::span<const int> rows,
                               std::vector<int>& columns, std::vector<std::optional<Match>>& matches) const {
  if (rows.empty() || columns.empty()) return;
  Circles circles;
  for (const int column : columns) circles.Add(detections[column].Position(), detections[column].Reach());
  std::vector<Pairing> pairings;
  std::vector<Innovation> innovations;  // One for each pairing.
  innovations.reserve(2 * rows.size());
  const double gate = Square(options_.gate);
  for (const int row : rows) {
    const Track& track = tracks_[row];
    const double sigma = track.filter.PositionSigma();
    const double reach = track.shape.size.head<2>().norm() / 2 + options_.gate * sigma;
    // Uncertain and tentative tracks cost more, or their wide gates would take detections from precise ones.
    const double uncertainty_cost = std::min(2 * std::log1p(5 * sigma), 6.0) + (track.id == 0 ? 2 : 0);
    for (const int i : circles.Overlapping(track.filter.Position(), reach)) {
      const std::optional<Innovation> innovation = detections[columns[i]].InnovationFor(track);
      if (!innovation) continue;
      const double distance = track.filter.SquaredMahalanobisDistance(*innovation);
      if (!(distance < gate)) continue;
      pairings.push_back({row, columns[i], distance + innovation->shape_cost + uncertainty_cost});
      innovations.push_back(*innovation);
    }
  }

  const std::vector<int> assigned =
      Assign(rows.back() + 1, static_cast<int>(detections.size()), pairings, gate + 6);
  std::vector<bool> is_taken(detections.size());
  for (std::size_t i = 0; i < pairings.size(); ++i) {
    if (assigned[pairings[i].row] != pairings[i].column) continue;
    matches[pairings[i].row] = {pairings[i].column, innovations[i]};
    is_taken[pairings[i].column] = true;
  }
  std::erase_if(columns, [&](int column) { return is_taken[column]; });
}

// A piece that splits off a structure has been seen as often as that has.
unsigned Tracker::HitsOfStructureAt(const Eigen::Vector2d& position, Circles& boxes) const {
  for (const int near : boxes.Overlapping(position, 0)) {
    const Track& track = tracks_[near];
    if (track.Covers(position, 0) && (track.hits & 1U) != 0 &&
        track.class_vote.Winner() == ObjectClass::kStructure)
      return track.hits;
  }
  return 0;
}

void Tracker::Predict(double time) {
  // Tracks past their coasting time go before association, so a long pause ends them all.
  std::erase_if(tracks_, [&](const Track& track) {
    return time - track.LastSeen() > options_.max_coast_seconds + kMaxLateness;
  });
  for (Track& track : tracks_) track.filter.Predict(time - time_, options_.acceleration_noise);
  time_ = time;
}

// Applies M-of-N confirmation, and classifies the track as moving or static.
void Tracker::UpdateTrackStatus(Track& track, bool was_seen, int source) {
  // A miss counts only for a sensor that has seen the track. A confirmed track is handed over to the sensor
  // that saw it last.
  const std::uint64_t observer = std::uint64_t{1} << (source % 64);
  if (!was_seen && (track.observer_mask & observer) == 0) return;
  track.observer_mask = track.id == 0 ? track.observer_mask | observer : observer;
  const bool has_box = track.seen_by_lidar != Track::kNever;
  const int frames = has_box ? options_.confirm_frames : options_.radar_confirm_frames;
  track.hits = (track.hits << 1U | static_cast<unsigned>(was_seen)) & ((1U << frames) - 1);
  if (!was_seen) track.radar_score -= kMissCost;
  if (!was_seen && has_box) track.motion_evidence -= Track::kEvidenceFade;
  track.radar_score = std::clamp(track.radar_score, 0.0, 2 * options_.radar_confirm_score);
  const int hits = std::popcount(track.hits);
  const bool is_proven =
      has_box ? hits >= options_.confirm_hits
              : hits >= options_.radar_confirm_hits && track.radar_score >= options_.radar_confirm_score;
  if (track.id == 0 && is_proven) track.id = ++last_id_;

  track.motion_evidence = std::clamp(track.motion_evidence, 0.0, kMaxEvidence);
  // Smoothing averages jitter out of the velocity, so that a static object is not classified as moving.
  constexpr double kSmoothingSeconds = 0.7;
  const double span = std::clamp(time_ - track.first_seen, 1e-3, kSmoothingSeconds);
  track.smoothed_velocity += std::min(std::abs(time_ - track.last_status_time) / span, 1.0) *
                             (track.filter.Velocity() - track.smoothed_velocity);
  track.last_status_time = time_;
  const double speed = std::min(track.filter.Velocity().norm(), track.smoothed_velocity.norm());
  track.is_moving = track.is_moving ? track.motion_evidence > 0 && speed > options_.min_speed / 2
                                    : track.motion_evidence >= kMovingEvidence && speed > options_.min_speed;
  if (!was_seen && track.id != 0 && !track.is_moving && track.motion_evidence < 1)
    track.filter.ZeroVelocityUpdate(0.1);
}

void Tracker::Prune() {
  std::erase_if(tracks_, [&](const Track& track) {
    const bool has_box = track.seen_by_lidar != Track::kNever;
    const int spare = has_box ? options_.confirm_frames - options_.confirm_hits
                              : options_.radar_confirm_frames - options_.radar_confirm_hits;
    const bool has_failed = track.id == 0 && std::countr_zero(track.hits) > spare;
    // A track that was seen only briefly may be clutter, so it coasts for less time.
    const double max_coast =
        std::min(options_.max_coast_seconds, 0.3 + 2 * (track.LastSeen() - track.first_seen));
    // A part of the vehicle vanishes once it is recognised, and must not be left behind on the road.
    return has_failed || (track.may_be_own_body && (track.hits & 1U) == 0) ||
           time_ - track.LastSeen() > max_coast;
  });
  // When two tracks follow one moving object, the older is kept.
  for (std::size_t older = 0; older < tracks_.size(); ++older) {
    if (!tracks_[older].is_moving || tracks_[older].id == 0) continue;
    const Track& kept = tracks_[older];
    const auto is_duplicate = [&](const Track& track) {
      if (track.seen_by_lidar != Track::kNever) {
        return track.is_moving && kept.seen_by_lidar >= track.seen_by_lidar &&
               kept.MayHoldFragment(track.filter.Position(), track.shape.size.x() / 2) &&
               (track.filter.Velocity() - kept.filter.Velocity()).norm() <
                   0.3 * kept.filter.Velocity().norm();
      }
      if (track.id == 0 && kept.Covers(track.filter.Position(), 1, 1)) return true;
      return kept.Covers(track.filter.Position(), 0.7 + 2 * track.filter.PositionSigma()) &&
             (track.filter.Velocity() - kept.filter.Velocity()).norm() < 2 + track.filter.SpeedSigma();
    };
    tracks_.erase(
        std::remove_if(tracks_.begin() + static_cast<std::ptrdiff_t>(older) + 1, tracks_.end(), is_duplicate),
        tracks_.end());
  }
}

// An object whose cluster has merged with a neighbour's keeps its id for when they part, but is not reported.
bool Tracker::IsWithinAnother(const Track& track, Circles& boxes) const {
  constexpr double kMargin = 0.5;
  if ((track.hits & 1U) != 0) return false;
  return std::ranges::any_of(boxes.Overlapping(track.filter.Position(), 2 * kMargin), [&](int near) {
    const Track& other = tracks_[near];
    return other.Covers(track.filter.Position(), kMargin) && other.id != 0 &&
           other.LastSeen() > track.LastSeen() && (!track.is_moving || other.is_moving);
  });
}

std::vector<TrackReport> Tracker::Report(const Viewpoint& from) const {
  const Pose vehicle_from_odom = from.odom_from_vehicle.inverse();
  const Eigen::Matrix2d rotation = vehicle_from_odom.linear().topLeftCorner<2, 2>();
  const auto is_recent = [&](double seen) {
    return static_cast<double>(time_ - seen <= options_.max_coast_seconds);
  };
  Circles boxes = CirclesRound(tracks_);
  std::vector<TrackReport> reports;
  reports.reserve(tracks_.size());
  for (const Track& track : tracks_) {
    const bool has_faded = track.seen_by_lidar == Track::kNever &&
                           track.radar_score < kFadedShare * options_.radar_confirm_score;
    if (track.id == 0 || has_faded || IsWithinAnother(track, boxes)) continue;
    const Shape& shape = track.shape;
    const Eigen::Vector3d centre =
        vehicle_from_odom * (Eigen::Vector3d() << track.filter.Position(), shape.z).finished();
    const Eigen::Vector2d along = rotation * shape.axes.col(0);
    const Eigen::Vector2d velocity = rotation * track.filter.Velocity() * (track.is_moving ? 1 : 0);
    const double yaw = std::atan(along.y() / along.x());
    reports.push_back({static_cast<double>(track.id),
                       centre.x(),
                       centre.y(),
                       centre.z(),
                       shape.size.x(),
                       shape.size.y(),
                       shape.size.z(),
                       yaw,
                       velocity.x(),
                       velocity.y(),
                       static_cast<double>(track.is_moving),
                       std::max(time_ - track.first_seen, 0.0),
                       std::max(time_ - track.LastSeen(), 0.0),
                       is_recent(track.seen_by_lidar),
                       is_recent(track.seen_by_radar),
                       static_cast<double>(track.class_vote.Winner()),
                       {}});
    Eigen::Map<Eigen::Matrix<double, 2, Obstacle::kOutlinePoints>>(reports.back().outline.data()) =
        Rotated(rotation, shape.outline).cast<double>();
  }
  return reports;
}

}  // namespace groundspeed
