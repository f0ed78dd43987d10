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
    : options_(options),
      vehicle_from_sensor_(vehicle_from_sensor),
      voxels_(options, vehicle_from_sensor),
      clustering_(options) {
  if (options.body == ObstacleOptions().body) own_body_.emplace();
  WarmUp(VoxelGrid::kUsualColumns, spots_, number_of_stack_);
}

std::vector<Obstacle> ObstacleDetector::Detect(const PointView& points, const SegmentedScan& ground,
                                               const ScanPair& scans, const PointMarks& marks) {
  voxels_.Fill(points, ground);
  GroupStacks(clustering_.Find(voxels_));
  if (own_body_) DropOwnBody(scans.now);
  free_space_.reset();
  if (scans.now != nullptr && scans.earlier != nullptr) free_space_.emplace(*scans.now, *scans.earlier);
  SplitClusters(points);
  FitBoxes();
  MergeFragments();
  MarkPoints(points, ground, marks);

  std::vector<Obstacle> obstacles;
  obstacles.reserve(boxes_.size());
  for (std::size_t i = 0; i < boxes_.size(); ++i)
    obstacles.push_back(ToObstacle(i, points, ground, scans.now));
  return obstacles;
}

// A counting sort of the stacks by their cluster.
void ObstacleDetector::GroupStacks(int cluster_count) {
  const std::vector<int>& cluster_of_stack = clustering_.cluster_of_stack;
  std::vector<std::size_t> sizes(cluster_count);
  for (const int cluster : cluster_of_stack) ++sizes[cluster];
  spots_.resize(cluster_of_stack.size());
  number_of_stack_.assign(spots_.size(), 0);
  clusters_.clear();
  std::size_t first = 0;
  for (const std::size_t size : sizes)
    clusters_.emplace_back(&spots_[std::exchange(first, first + size)], size);
  for (int stack = 0; stack < std::ssize(spots_); ++stack) {
    const VoxelClusters::Stack& found = clustering_.stacks[stack];
    const VoxelColumn& column = voxels_.columns[found.column];
    const int cluster = cluster_of_stack[stack];
    clusters_[cluster][--sizes[cluster]] = {Eigen::Vector2f(column.sum_x, column.sum_y) / column.points,
                                            found.top, stack};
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
  const VoxelClusters::Stack& stack = clustering_.stacks[spot.stack];
  const VoxelColumn& column = voxels_.columns[stack.column];
  const float ground_z = column.sum_ground_z / column.points;
  const auto lowest = static_cast<float>(options_.voxel_size * (std::countr_zero(stack.layers) + 0.5));
  return {Eigen::Vector3f(spot.place.x(), spot.place.y(), ground_z + std::min(lowest, spot.top)),
          Eigen::Vector3f(spot.place.x(), spot.place.y(), ground_z + spot.top)};
}

void ObstacleDetector::SplitClusters(const PointView& points) {
  const SpotTest shows_motion = [&](const Spot& spot) {
    return free_space_ && free_space_->ShowsMotion(PointAt(points, clustering_.stacks[spot.stack].sample));
  };
  pieces_.clear();
  for (const std::span<Spot> cluster : clusters_) {
    if (!cluster.empty())
      SplitCluster(cluster, static_cast<float>(options_.voxel_size), shows_motion, pieces_);
  }
}

// Drops the pieces that are too small or too low.
void ObstacleDetector::FitBoxes() {
  boxes_.clear();
  for (const Piece piece : pieces_) {
    ClusterBox fitted{{.is_piece = piece.is_cut ? 1.F : 0.F}, 0, 0};
    std::uint64_t layers = 0;
    for (const Spot& spot : piece.spots) {
      const VoxelClusters::Stack& stack = clustering_.stacks[spot.stack];
      const VoxelColumn& column = voxels_.columns[stack.column];
      layers |= stack.layers;
      fitted.box.points += static_cast<float>(stack.points);
      fitted.top = std::max(fitted.top, stack.top);
      fitted.ground_z += column.sum_ground_z / (column.points * static_cast<float>(piece.spots.size()));
    }
    if (fitted.box.points < static_cast<float>(options_.min_points) || fitted.top < options_.min_height)
      continue;
    if (boxes_.size() == std::numeric_limits<std::uint16_t>::max()) break;
    fitted.box.clearance = static_cast<float>(options_.voxel_size * std::countr_zero(layers));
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
    parent.box.points += boxes_[i].box.points;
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

void ObstacleDetector::MarkPoints(const PointView& points, const SegmentedScan& ground,
                                  const PointMarks& marks) {
  std::fill_n(marks.obstacle_numbers, points.size, 0);
  if (marks.heights != nullptr) {
    std::copy_n(ground.heights_above_ground, points.size, marks.heights);
    for (const std::uint32_t point : voxels_.body_points) marks.heights[point] = kNoHeight;
  }
  samplers_.assign(boxes_.size(), {});
  const std::span<const VoxelPoint> kept = voxels_.Points();
  for (std::uint32_t i = 0; i < kept.size(); ++i) {
    const int number = number_of_stack_[clustering_.stack_of_point[i]];
    if (number == kOwnBody && marks.heights != nullptr) marks.heights[kept[i].index] = kNoHeight;
    if (number <= 0) continue;
    marks.obstacle_numbers[kept[i].index] = static_cast<std::uint16_t>(number);
    Sampler& sampler = samplers_[number - 1];
    if (sampler.seen++ < sampler.next || sampler.taken == Obstacle::kSamples) continue;
    sampler.points[sampler.taken++] = {kept[i].index, kept[i].above_ground};
    // The place within each stretch varies, since a fixed stride could keep hitting one beam.
    const auto stretch =
        static_cast<float>(sampler.taken * 8 + sampler.taken * 5 % 8) / (8 * Obstacle::kSamples);
    sampler.next = static_cast<int>(stretch * boxes_[number - 1].box.points);
  }
}

// Points are clustered as measured, and only the box is deskewed. Otherwise a car that keeps pace with
// the vehicle would be torn in two where the sweep starts and ends.
Obstacle ObstacleDetector::ToObstacle(std::size_t index, const PointView& points, const SegmentedScan& ground,
                                      const Scan* scan) const {
  const ClusterBox& fitted = boxes_[index];
  const Sampler& sampler = samplers_[index];
  Obstacle obstacle = fitted.box;
  obstacle.top = fitted.top;
  obstacle.height = fitted.top - fitted.bottom;
  // The footprint is of the voxels' centroids, which lie within the surface.
  obstacle.length += static_cast<float>(options_.voxel_size / 2);
  obstacle.width += static_cast<float>(options_.voxel_size / 2);
  GrowOutline(static_cast<float>(options_.voxel_size / 2), obstacle);

  const Eigen::Matrix3f level_from_sensor = ground.level_from_sensor.cast<float>();
  const Eigen::Vector3f middle(obstacle.x, obstacle.y, fitted.ground_z + (fitted.bottom + fitted.top) / 2);
  for (int sample = 0, taken = 0; sample < Obstacle::kSamples; ++sample) {
    obstacle.time_offset += points.TimeOffset(sampler.points[taken].index) / Obstacle::kSamples;
    if (++taken == sampler.taken) taken = 0;
  }
  if (obstacle.MayMove()) {
    std::array<TimedPoint, Obstacle::kSamples> low;
    std::size_t low_count = 0;
    for (int sample = 0; sample < sampler.taken; ++sample) {
      const TimedPoint measured = PointAt(points, sampler.points[sample].index);
      const Eigen::Vector3f offset = level_from_sensor * measured.head<3>() - middle;
      for (int axis = 0; axis < 3; ++axis) obstacle.samples[axis][sample] = offset[axis];
      low[low_count] = measured;
      low_count += static_cast<std::size_t>(sampler.points[sample].above_ground < kHeadHeight);
    }
    for (auto& axis : obstacle.samples) {
      for (int sample = sampler.taken; sample < Obstacle::kSamples; ++sample)
        axis[sample] = axis[sample - sampler.taken];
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
