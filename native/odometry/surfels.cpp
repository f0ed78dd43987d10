#include "odometry/surfels.hpp"

#include <array>
#include <random>

#include "geometry/kd_tree.hpp"
#include "geometry/plane_fit.hpp"
#include "geometry/statistics.hpp"
#include "odometry/deskewer.hpp"

namespace groundspeed {
namespace {

// Takes one index at random from each stretch, since a fixed stride could keep hitting the same few beams.
template <typename Visit>
void VisitEvenly(std::size_t size, std::size_t most, Visit visit) {
  const std::size_t count = std::min(size, most);
  std::minstd_rand random;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t first = i * size / count;
    visit(first + random() % ((i + 1) * size / count - first));
  }
}

constexpr std::size_t kMaxSamples = 30000;

// The means are as measured, so that a better velocity can deskew them anew.
std::vector<TimedPoint> VoxelMeans(std::span<const TimedPoint> points, const Deskewer& deskewer,
                                   float voxel_size) {
  std::vector<std::pair<std::uint64_t, std::size_t>> keys;
  keys.reserve(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Eigen::Vector3f place = deskewer.ToScanTime(points[i]);
    if (place.allFinite()) keys.emplace_back(VoxelKey(place, voxel_size), i);
  }
  std::ranges::sort(keys);
  std::vector<TimedPoint> means;
  for (std::size_t first = 0, end = 0; first < keys.size(); first = end) {
    TimedPoint sum = TimedPoint::Zero();
    for (; end < keys.size() && keys[end].first == keys[first].first; ++end) sum += points[keys[end].second];
    means.emplace_back(sum / static_cast<float>(end - first));
  }
  return means;
}

// Neighbours in a pattern that does not spin may be a whole scan apart in time, so planes are fitted after
// deskewing.
SurfelCloud ExtractSurfels(std::span<const TimedPoint> points, const Deskewer& deskewer) {
  constexpr std::size_t kNeighbours = 8;
  constexpr std::size_t kMaxSurfels = 5000;
  constexpr float kVoxelsPerMedianRange = 41;
  constexpr float kMinVoxel = 0.2F;
  constexpr float kMaxVoxel = 0.5F;
  constexpr float kMaxRadiusInVoxels = 10;
  constexpr float kMinBreadthPerRadius = 0.12F;
  constexpr float kMinBreadthPerThickness = 1.5F;
  if (points.size() < kNeighbours) return {};
  std::vector<float> ranges;
  ranges.reserve(points.size());
  for (const TimedPoint& point : points) ranges.push_back(point.head<3>().norm());
  SurfelCloud cloud{{}, std::clamp(Median(ranges) / kVoxelsPerMedianRange, kMinVoxel, kMaxVoxel)};

  const std::vector<TimedPoint> means = VoxelMeans(points, deskewer, cloud.voxel_size);
  std::vector<Eigen::Vector3f> places;
  places.reserve(means.size());
  for (const TimedPoint& mean : means) places.push_back(deskewer.ToScanTime(mean));
  KdTree tree;
  tree.Build(places);

  std::vector<PlaneMoments> moments;
  std::vector<float> radii;
  std::vector<TimedPoint> centres;
  const auto timeless = [&](std::size_t i) {
    return TimedPoint(places[i].x(), places[i].y(), places[i].z(), 0);
  };
  std::array<Neighbour, kNeighbours> buffer{};
  VisitEvenly(means.size(), kMaxSurfels, [&](std::size_t i) {
    const std::span<Neighbour> neighbours =
        tree.Search(places[i], kMaxRadiusInVoxels * cloud.voxel_size, buffer);
    if (2 * neighbours.size() <= kNeighbours) return;
    PlaneMoments& sums = moments.emplace_back(timeless(i));
    for (const Neighbour& neighbour : neighbours) sums.Add(timeless(neighbour.index), 1);
    radii.push_back(std::sqrt(neighbours.back().squared_distance));
    centres.push_back(means[i]);
  });
  std::vector<FittedPlane> planes;
  FitPlanes(moments, planes);
  for (std::size_t i = 0; i < planes.size(); ++i) {
    // Points along one beam's line span no plane, and a blob has no normal.
    const FittedPlane& plane = planes[i];
    if (plane.breadth > kMinBreadthPerRadius * radii[i] &&
        plane.breadth > kMinBreadthPerThickness * plane.thickness && plane.normal.allFinite())
      cloud.surfels.push_back({centres[i], plane.normal, plane.thickness, radii[i]});
  }
  return cloud;
}

}  // namespace

std::uint64_t VoxelKey(const Eigen::Vector3f& point, float voxel_size) {
  constexpr unsigned kBits = 21;
  constexpr float kMaxIndex = 1e15F;
  std::uint64_t key = 0;
  for (const float coordinate : {point.x(), point.y(), point.z()}) {
    const auto index =
        static_cast<std::int64_t>(std::clamp(std::floor(coordinate / voxel_size), -kMaxIndex, kMaxIndex));
    key = key << kBits | (static_cast<std::uint64_t>(index) & ((1U << kBits) - 1));
  }
  return key;
}

std::vector<TimedPoint> SamplePoints(const PointView& points, const OdometryOptions& options) {
  std::vector<TimedPoint> samples;
  VisitEvenly(points.size, kMaxSamples, [&](std::size_t i) {
    const TimedPoint point(points.x[i], points.y[i], points.z[i], points.TimeOffset(i));
    const float range = point.head<3>().norm();
    if (range > options.min_range && range < options.max_range) samples.push_back(point);
  });
  return samples;
}

std::vector<TimedPoint> SamplePoints(const RangeImage& image) {
  std::vector<TimedPoint> samples;
  VisitEvenly(image.points.size(), kMaxSamples, [&](std::size_t i) {
    if (image.points[i].allFinite()) samples.push_back(image.points[i]);
  });
  return samples;
}

void UpdateSurfels(Scan& scan) {
  // In m/s, at a usual range. Less blurs a surface by about its noise.
  constexpr double kSharpSpeed = 0.5;
  constexpr double kUsualRange = 10;
  const Vector6 change = scan.deskew_velocity - scan.surfel_cloud.deskew_velocity;
  const bool is_blurred =
      scan.is_skewed && change.head<3>().norm() + kUsualRange * change.tail<3>().norm() > kSharpSpeed;
  if (scan.surfel_cloud.voxel_size > 0 && !is_blurred) return;
  if (scan.samples.empty()) scan.samples = SamplePoints(scan.image);
  scan.surfel_cloud = ExtractSurfels(scan.samples, Deskewer(scan));
  scan.surfel_cloud.deskew_velocity = scan.deskew_velocity;
  // Where beams are far apart, one beam's points in foliage span a plane through the sensor, which travels
  // with it and is no surface.
  constexpr float kMinIncidenceCosine = 0.06F;
  const auto is_edge_on = [](const Surfel& surfel) {
    return std::abs(surfel.normal.dot(surfel.centre.head<3>().normalized())) < kMinIncidenceCosine;
  };
  const BeamLayout& layout = scan.image.Layout();
  if (layout.HasRowsOfBeams() && layout.HasFewBeams()) std::erase_if(scan.surfel_cloud.surfels, is_edge_on);
}

}  // namespace groundspeed
