#include "obstacles/obstacle_detector.hpp"

#include <bit>
#include <limits>
#include <utility>

#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

// A cluster that reaches this low is taken to stand on the ground.
constexpr float kWheelHeight = 0.6F;
// Only points below this show motion: a tree's crown sways, and lets other beams through in each scan.
constexpr float kHeadHeight = 2;
constexpr float kNoHeight = std::numeric_limits<float>::quiet_NaN();

TimedPoint PointAt(const PointView& points, std::uint32_t i) {
  return {points.x[i], points.y[i], points.z[i], points.TimeOffset(i)};
}

}  // namespace

ObstacleDetector::ObstacleDetector(const ObstacleOptions& options, const Pose& vehicle_from_sensor)
    : options_(options), vehicle_from_sensor_(vehicle_from_sensor), voxels_(options, vehicle_from_sensor) {
  if (options.body == ObstacleOptions().body) own_body_.emplace();
  WarmUp(VoxelGrid::kUsualStacks, spots_, ground_of_stack_, number_of_stack_);
}

std::vector<Obstacle> ObstacleDetector::Detect(const PointView& points, const SegmentedScan& ground,
                                               const ScanPair& scans, std::uint16_t* obstacle_numbers) {
  voxels_.Fill(points, ground);
  GroupStacks(clustering_.Find(voxels_), ground.level_from_sensor.cast<float>());
  if (own_body_) DropOwnBody(scans.now);
  free_space_.reset();
  if (scans.now != nullptr && scans.earlier != nullptr) free_space_.emplace(*scans.now, *scans.earlier);
  SplitClusters(points);
  FitBoxes();
  MergeFragments();
  MarkPoints({obstacle_numbers, points.size}, ground.heights_above_ground);

  std::vector<Obstacle> obstacles;
  obstacles.reserve(boxes_.size());
  for (std::size_t i = 0; i < boxes_.size(); ++i)
    obstacles.push_back(ToObstacle(i, points, ground, scans.now));
  return obstacles;
}

// A counting sort of the stacks by their cluster.
void ObstacleDetector::GroupStacks(int cluster_count, const Eigen::Matrix3f& level_from_sensor) {
  const std::vector<int>& cluster_of_stack = clustering_.cluster_of_stack;
  std::vector<std::size_t> sizes(cluster_count);
  for (const int cluster : cluster_of_stack) ++sizes[cluster];
  spots_.resize(cluster_of_stack.size());
  ground_of_stack_.resize(spots_.size());
  number_of_stack_.assign(spots_.size(), 0);
  clusters_.clear();
  std::size_t first = 0;
  for (const std::size_t size : sizes)
    clusters_.emplace_back(&spots_[std::exchange(first, first + size)], size);
  for (int stack = 0; stack < std::ssize(spots_); ++stack) {
    const Stack& found = voxels_.stacks[stack];
    const Eigen::Vector4f mean = found.sum / static_cast<float>(found.points);
    const Eigen::Vector3f levelled = level_from_sensor * mean.head<3>();
    ground_of_stack_[stack] = levelled.z() - mean.w();
    const int cluster = cluster_of_stack[stack];
    clusters_[cluster][--sizes[cluster]] = {levelled.head<2>(), found.top, stack};
  }
}

// Only the body's own stacks go, so a person who touches it stays.
void ObstacleDetector::DropOwnBody(const Scan* scan) {
  const auto is_near = [](const Spot& spot) { return spot.place.cwiseAbs().maxCoeff() < OwnBody::kReach; };
  std::vector<Eigen::AlignedBox3f> candidates;
  for (const std::span<Spot> cluster : clusters_) {
    if (!std::ranges::all_of(cluster, is_near)) continue;
    Eigen::AlignedBox3f bounds;
    for (const Spot& spot : cluster) bounds.extend(BoundsOf(spot));
    if (OwnBody::MayBePart(bounds)) candidates.push_back(bounds);
  }
  if (scan != nullptr && (scan->is_measured || !own_body_->HasBegun()))
    own_body_->Learn(candidates, scan->odom_from_sensor);

  const auto is_foreign = [&](const Spot& spot) {
    return !is_near(spot) || std::ranges::none_of(own_body_->Parts(), [&](const Eigen::AlignedBox3f& part) {
      return part.contains(BoundsOf(spot));
    });
  };
  for (std::span<Spot>& cluster : clusters_) {
    const std::span<Spot> own = SetAside(cluster, is_foreign);
    for (const Spot& spot : own) number_of_stack_[spot.stack] = kOwnBody;
    cluster = cluster.first(cluster.size() - own.size());
  }
}

// The line from the middle of the stack's lowest voxel to its top.
Eigen::AlignedBox3f ObstacleDetector::BoundsOf(const Spot& spot) const {
  const float ground_z = ground_of_stack_[spot.stack];
  const auto lowest = static_cast<float>(options_.voxel_size * (voxels_.segments.low[spot.stack] + 0.5));
  return {Eigen::Vector3f(spot.place.x(), spot.place.y(), ground_z + std::min(lowest, spot.top)),
          Eigen::Vector3f(spot.place.x(), spot.place.y(), ground_z + spot.top)};
}

void ObstacleDetector::SplitClusters(const PointView& points) {
  const MotionFilter keep_moving = [&](std::vector<Spot>& spots) { KeepMoving(points, spots); };
  pieces_.clear();
  for (const std::span<Spot> cluster : clusters_) {
    if (!cluster.empty())
      SplitCluster(cluster, static_cast<float>(options_.voxel_size), keep_moving, pieces_);
  }
}

void ObstacleDetector::KeepMoving(const PointView& points, std::vector<Spot>& spots) const {
  std::size_t kept = 0;
  for (std::size_t first = 0; free_space_ && first < spots.size(); first += kLanes) {
    const std::size_t count = std::min<std::size_t>(kLanes, spots.size() - first);
    Lanes<TimedPoint> samples;
    for (std::size_t i = 0; i < count; ++i)
      samples[i] = PointAt(points, voxels_.stacks[spots[first + i].stack].sample);
    for (std::uint32_t bits = free_space_->WhichShowMotion(std::span(samples).first(count)); bits != 0;
         bits &= bits - 1)
      spots[kept++] = spots[first + std::countr_zero(bits)];
  }
  spots.resize(kept);
}

// Drops the pieces that are too small or too low.
void ObstacleDetector::FitBoxes() {
  boxes_.clear();
  for (const Piece piece : pieces_) {
    ClusterBox fitted{{.is_piece = piece.is_cut ? 1.F : 0.F}, 0, 0};
    float lowest_layer = std::numeric_limits<float>::max();
    for (const Spot& spot : piece.spots) {
      const Stack& stack = voxels_.stacks[spot.stack];
      lowest_layer = std::min(lowest_layer, voxels_.segments.low[spot.stack]);
      fitted.points += stack.points;
      fitted.top = std::max(fitted.top, stack.top);
      fitted.ground_z += ground_of_stack_[spot.stack];
    }
    fitted.ground_z /= static_cast<float>(piece.spots.size());
    if (std::cmp_less(fitted.points, options_.min_points) || fitted.top < options_.min_height) continue;
    if (boxes_.size() == std::numeric_limits<std::uint16_t>::max()) break;
    fitted.box.clearance = static_cast<float>(options_.voxel_size * lowest_layer);
    fitted.bottom = fitted.box.clearance < kWheelHeight ? 0 : fitted.box.clearance;
    footprint_.clear();
    AppendFootprint(piece, footprint_);
    FitBox(footprint_, fitted.box);
    pieces_[boxes_.size()] = piece;
    boxes_.push_back(fitted);
  }
}

// Merges each fragment into its parent's box, and gives each stack its obstacle's number.
void ObstacleDetector::MergeFragments() {
  const std::vector<int> parents = FindParents(boxes_);
  std::vector<std::vector<Point2>> merged(boxes_.size());
  std::vector<int> numbers(boxes_.size());
  int count = 0;
  for (int i = 0; i < std::ssize(parents); ++i) {
    if (parents[i] == i) {
      numbers[i] = ++count;
      continue;
    }
    ClusterBox& parent = boxes_[parents[i]];
    parent.points += boxes_[i].points;
    parent.top = std::max(parent.top, boxes_[i].top);
    AppendFootprint(pieces_[i], merged[parents[i]]);
  }
  for (int i = 0; i < std::ssize(parents); ++i) {
    for (const Spot& spot : pieces_[i].spots) number_of_stack_[spot.stack] = numbers[parents[i]];
    if (parents[i] != i) continue;
    if (!merged[i].empty()) {
      AppendFootprint(pieces_[i], merged[i]);
      FitBox(merged[i], boxes_[i].box);
    }
    if (numbers[i] - 1 != i) boxes_[numbers[i] - 1] = boxes_[i];
  }
  boxes_.resize(count);
}

void ObstacleDetector::AppendFootprint(const Piece& piece, std::vector<Point2>& footprint) const {
  for (const Spot& spot : piece.spots) footprint.push_back({spot.place.x(), spot.place.y()});
}

void ObstacleDetector::MarkPoints(std::span<std::uint16_t> obstacle_numbers, float* heights) {
  for (const std::uint32_t point : voxels_.body_points) heights[point] = kNoHeight;
  obstacle_points_.Begin(boxes_, obstacle_numbers);
  for (const PointRun run : voxels_.Runs()) {
    const int number = number_of_stack_[run.stack];
    if (number == kOwnBody) std::fill_n(heights + run.first, run.length, kNoHeight);
    if (number > 0) obstacle_points_.Add(run, number);
  }
}

// Points are clustered as measured, and only the box is deskewed. Otherwise a car that keeps pace with
// the vehicle would be torn in two where the sweep starts and ends.
Obstacle ObstacleDetector::ToObstacle(std::size_t index, const PointView& points, const SegmentedScan& ground,
                                      const Scan* scan) const {
  const ClusterBox& fitted = boxes_[index];
  const PointSamples samples = obstacle_points_.SamplesOf(index);
  Obstacle obstacle = fitted.box;
  obstacle.points = static_cast<float>(fitted.points);
  obstacle.top = fitted.top;
  obstacle.height = fitted.top - fitted.bottom;
  // The footprint is of the voxels' centroids, which lie within the surface.
  obstacle.length += static_cast<float>(options_.voxel_size / 2);
  obstacle.width += static_cast<float>(options_.voxel_size / 2);
  GrowOutline(static_cast<float>(options_.voxel_size / 2), obstacle);

  const Eigen::Matrix3f level_from_sensor = ground.level_from_sensor.cast<float>();
  const Eigen::Vector3f middle(obstacle.x, obstacle.y, fitted.ground_z + (fitted.bottom + fitted.top) / 2);
  if (points.time_offset != nullptr) {
    for (const std::uint32_t point : samples.indices)
      obstacle.time_offset += points.TimeOffset(point) / Obstacle::kSamples;
  }
  if (obstacle.MayMove()) {
    std::array<TimedPoint, Obstacle::kSamples> low;
    std::size_t low_count = 0;
    for (int sample = 0; sample < Obstacle::kSamples; ++sample) {
      const std::uint32_t point = samples.indices[sample];
      const TimedPoint measured = PointAt(points, point);
      const Eigen::Vector3f offset = level_from_sensor * measured.head<3>() - middle;
      for (int axis = 0; axis < 3; ++axis) obstacle.samples[axis][sample] = offset[axis];
      low[low_count] = measured;
      low_count += static_cast<std::size_t>((sample < samples.distinct) &
                                            (ground.heights_above_ground[point] < kHeadHeight));
    }
    if (free_space_) obstacle.evidence = free_space_->EvidenceOf(std::span(low).first(low_count));
  }

  const Eigen::Vector3f seen = level_from_sensor.transpose() * middle;
  const TimedPoint centre(seen.x(), seen.y(), seen.z(), obstacle.time_offset);
  const Eigen::Vector3f in_vehicle =
      vehicle_from_sensor_.cast<float>() * (scan != nullptr ? Deskewer(*scan).ToScanTime(centre) : seen);
  obstacle.x = in_vehicle.x();
  obstacle.y = in_vehicle.y();
  obstacle.z = in_vehicle.z();
  return obstacle;
}

}  // namespace groundspeed
