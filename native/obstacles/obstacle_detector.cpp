#include "obstacles/obstacle_detector.hpp"

#include <bit>
#include <limits>

#include "geometry/warm_memory.hpp"
#include "obstacles/motion_signs.hpp"

namespace groundspeed {
namespace {

// What comes this low is taken to stand on the ground.
constexpr float kWheelHeight = 0.6F;
constexpr double kShoulderHeight = 1.3;

}  // namespace

ObstacleDetector::ObstacleDetector(const ObstacleOptions& options, const Pose& vehicle_from_sensor)
    : options_(options),
      vehicle_from_sensor_(vehicle_from_sensor),
      voxels_(options, vehicle_from_sensor),
      clustering_(options) {
  WarmUp(VoxelGrid::kUsualColumns, footprints_, sorted_stacks_);
}

std::vector<Obstacle> ObstacleDetector::Detect(const PointView& points, const GroundedScan& ground,
                                               const ScanPair& scans, std::uint16_t* obstacle_numbers) {
  voxels_.Fill(points, ground);
  Gather(clustering_.Find(voxels_));
  FitPieces();
  JoinFragments();

  std::optional<ScanComparison> comparison;
  if (scans.now != nullptr && scans.earlier != nullptr) comparison.emplace(*scans.now, *scans.earlier);
  std::vector<Obstacle> obstacles;
  obstacles.reserve(pieces_.size());
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    const bool is_low = Sample(*piece_clusters_[i], points);
    Obstacle& obstacle = obstacles.emplace_back(Place(pieces_[i], *piece_clusters_[i], ground, scans.now));
    if (comparison && is_low) obstacle.signs = comparison->SignsOf(samples_);
  }

  std::fill_n(obstacle_numbers, points.size, 0);
  for (const VoxelPoint& point : voxels_.Points())
    obstacle_numbers[point.index] = clusters_[clustering_.ClusterOf(point)].number;
  return obstacles;
}

void ObstacleDetector::Gather(int cluster_count) {
  clusters_.assign(cluster_count, {});
  for (const int cluster : clustering_.cluster_of_stack) ++clusters_[cluster].stacks;
  int end = 0;
  for (Cluster& cluster : clusters_) cluster.first_stack = end += cluster.stacks;
  footprints_.resize(end);
  sorted_stacks_.resize(end);
  for (int stack = 0; stack < end; ++stack) {
    Cluster& cluster = clusters_[clustering_.cluster_of_stack[stack]];
    const VoxelClusters::Stack& found = clustering_.stacks[stack];
    const VoxelColumn& column = voxels_.columns[found.column];
    footprints_[--cluster.first_stack] = {column.sum_x / column.points, column.sum_y / column.points};
    sorted_stacks_[cluster.first_stack] = stack;
    cluster.ground_sum += column.sum_ground_z / column.points;
    cluster.layers |= found.layers;
    cluster.points += static_cast<float>(found.points);
    cluster.top = std::max(cluster.top, found.top);
  }
}

void ObstacleDetector::FitPieces() {
  pieces_.clear();
  piece_clusters_.clear();
  for (Cluster& cluster : clusters_) {
    if (cluster.points < static_cast<float>(options_.min_points) || cluster.top < options_.min_height)
      continue;
    if (pieces_.size() == std::numeric_limits<std::uint16_t>::max()) break;
    const auto lowest = static_cast<float>(options_.voxel_size * std::countr_zero(cluster.layers));
    Piece& piece = pieces_.emplace_back(
        Piece{{.points = cluster.points}, lowest < kWheelHeight ? 0 : lowest, cluster.top});
    FitBox(FootprintOf(cluster), piece.box);
    piece_clusters_.push_back(&cluster);
  }
}

// Leaves only the hosts among the pieces, and numbers all clusters after them.
void ObstacleDetector::JoinFragments() {
  const std::vector<int> hosts = FindHosts(pieces_);
  std::vector<std::vector<Point2>> joined(pieces_.size());
  for (int fragment = 0; fragment < std::ssize(hosts); ++fragment) {
    if (hosts[fragment] == fragment) continue;
    Piece& host = pieces_[hosts[fragment]];
    host.box.points += pieces_[fragment].box.points;
    host.top = std::max(host.top, pieces_[fragment].top);
    std::ranges::copy(FootprintOf(*piece_clusters_[fragment]), std::back_inserter(joined[hosts[fragment]]));
  }
  std::uint16_t count = 0;
  for (int host = 0; host < std::ssize(hosts); ++host) {
    if (hosts[host] == host) piece_clusters_[host]->number = ++count;
    if (joined[host].empty()) continue;
    std::ranges::copy(FootprintOf(*piece_clusters_[host]), std::back_inserter(joined[host]));
    FitBox(joined[host], pieces_[host].box);
  }
  for (std::size_t i = 0; i < hosts.size(); ++i)
    piece_clusters_[i]->number = piece_clusters_[hosts[i]]->number;
  for (int host = 0; host < std::ssize(hosts); ++host) {
    if (hosts[host] != host) continue;
    const int place = piece_clusters_[host]->number - 1;
    pieces_[place] = pieces_[host];
    piece_clusters_[place] = piece_clusters_[host];
  }
  pieces_.resize(count);
  piece_clusters_.resize(count);
}

std::span<const Point2> ObstacleDetector::FootprintOf(const Cluster& cluster) const {
  return std::span(footprints_).subspan(cluster.first_stack, cluster.stacks);
}

// Some of its points, spread evenly over its footprint. Returns whether they are low enough to show motion:
// a tree's crown sways, and lets other beams through each time.
bool ObstacleDetector::Sample(const Cluster& cluster, const PointView& points) {
  constexpr int kMaxSamples = 16;
  const auto stacks = std::span(sorted_stacks_).subspan(cluster.first_stack, cluster.stacks);
  const std::uint64_t low_layers =
      (std::uint64_t{2} << std::min(static_cast<int>(kShoulderHeight / options_.voxel_size), 62)) - 1;
  const auto low_count =
      std::partition(stacks.begin(), stacks.end(),
                     [&](int stack) { return (clustering_.stacks[stack].layers & low_layers) != 0; }) -
      stacks.begin();
  const auto choices = static_cast<int>(low_count > 0 ? low_count : cluster.stacks);
  const int count = std::min(choices, kMaxSamples);
  samples_.clear();
  for (int sample = 0; sample < count; ++sample) {
    const std::uint32_t point = clustering_.stacks[stacks[(2 * sample + 1) * choices / (2 * count)]].Sample();
    samples_.emplace_back(points.x[point], points.y[point], points.z[point], points.TimeOffset(point));
  }
  return low_count > 0;
}

// Points are clustered as measured, and only the box is deskewed. Otherwise a car that keeps pace with
// the vehicle would be torn in two where the sweep starts and ends.
Obstacle ObstacleDetector::Place(const Piece& piece, const Cluster& cluster, const GroundedScan& ground,
                                 const Scan* scan) const {
  Obstacle obstacle = piece.box;
  for (const TimedPoint& sample : samples_)
    obstacle.time_offset += sample.w() / static_cast<float>(samples_.size());
  obstacle.height = piece.top - piece.bottom;
  // The footprint is of the voxels' centroids, which lie within the surface.
  obstacle.length += static_cast<float>(options_.voxel_size / 2);
  obstacle.width += static_cast<float>(options_.voxel_size / 2);

  const float z = cluster.ground_sum / static_cast<float>(cluster.stacks) + (piece.bottom + piece.top) / 2;
  const Eigen::Vector3f seen =
      (ground.level_from_sensor.transpose() * Eigen::Vector3d(obstacle.x, obstacle.y, z)).cast<float>();
  const TimedPoint centre(seen.x(), seen.y(), seen.z(), obstacle.time_offset);
  const Eigen::Vector3f in_vehicle =
      vehicle_from_sensor_.cast<float>() * (scan != nullptr ? Deskewer(*scan).ToScanTime(centre) : seen);
  obstacle.x = in_vehicle.x();
  obstacle.y = in_vehicle.y();
  obstacle.z = in_vehicle.z();
  return obstacle;
}

}  // namespace groundspeed
