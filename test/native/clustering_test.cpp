#include "obstacles/clustering.hpp"

#include <doctest/doctest.h>

#include <random>

namespace groundspeed {
namespace {

// Fills the gaps between linked voxels of one column, which makes each stack solid.
std::vector<Eigen::Vector3d> WithGapsFilled(const std::vector<Eigen::Vector3d>& centres,
                                            const auto& are_linked) {
  std::vector<Eigen::Vector3d> filled = centres;
  for (const Eigen::Vector3d& low : centres) {
    for (const Eigen::Vector3d& high : centres) {
      if (low.head<2>() != high.head<2>() || !are_linked(low, high)) continue;
      for (Eigen::Vector3d between = low; (between.z() += 0.25) < high.z();) filled.push_back(between);
    }
  }
  return filled;
}

// Floods from each point in turn, and tries every pair. Clusters count in the order of their first points.
std::vector<int> BruteForce(const std::vector<Eigen::Vector3d>& given, const ObstacleOptions& options) {
  const auto are_linked = [&](const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
    const double range = std::min(a.head<2>().norm(), b.head<2>().norm());
    return (a - b).cwiseProduct(Eigen::Vector3d(1, 1, 0.5)).norm() <=
           std::max(options.cluster_tolerance + options.tolerance_growth * range, 1.51 * options.voxel_size);
  };
  const std::vector<Eigen::Vector3d> centres = WithGapsFilled(given, are_linked);
  std::vector<int> clusters(centres.size(), -1);
  int count = 0;
  for (std::size_t seed = 0; seed < centres.size(); ++seed) {
    if (clusters[seed] >= 0) continue;
    clusters[seed] = count++;
    for (std::vector<std::size_t> open{seed}; !open.empty();) {
      const std::size_t point = open.back();
      open.pop_back();
      for (std::size_t other = 0; other < centres.size(); ++other) {
        if (clusters[other] >= 0 || !are_linked(centres[point], centres[other])) continue;
        clusters[other] = clusters[seed];
        open.push_back(other);
      }
    }
  }
  clusters.resize(given.size());
  return clusters;
}

std::vector<int> InOrderOfFirstPoints(const VoxelGrid& grid, const VoxelClusters& clustering) {
  std::vector<int> met, clusters;
  for (const auto [first, length, stack] : grid.Runs()) {
    const auto place = std::ranges::find(met, clustering.cluster_of_stack[stack]) - met.begin();
    if (place == std::ssize(met)) met.push_back(clustering.cluster_of_stack[stack]);
    REQUIRE(first == clusters.size());
    clusters.insert(clusters.end(), length, static_cast<int>(place));
  }
  return clusters;
}

TEST_CASE("clustering agrees with brute force") {
  std::mt19937 random(1);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  int rounds_with_both_kinds = 0;
  for (int round = 0; round < 150; ++round) {
    CAPTURE(round);
    const ObstacleOptions options{.region = {-32, 32, -32, 32},
                                  .max_height = 16,
                                  .voxel_size = 0.25,
                                  .cluster_tolerance = between(0.05, 1),
                                  .tolerance_growth = between(0, 0.03)};
    VoxelGrid grid(options, Pose::Identity());
    VoxelClusters clustering;
    // Twice, since both keep their memory from scan to scan.
    for (int scan = 0; scan < 2; ++scan) {
      const Eigen::Array3d corner(between(-32, 20), between(-32, 20), 0);
      const Eigen::Array3d size(between(0.1, 12), between(0.1, 12), between(1, 15.9));
      std::vector<float> x, y, z;
      std::vector<Eigen::Vector3d> centres;
      for (auto left = random() % 300; left > 0; --left) {
        const Eigen::Array3d place =
            corner + size * Eigen::Array3d(between(0, 1), between(0, 1), between(0, 1));
        // Some repeat the voxel before, as the points of a near surface do.
        const bool repeats = !centres.empty() && random() % 3 == 0;
        const Eigen::Vector3d centre =
            repeats ? centres.back() : (0.25 * ((place / 0.25).floor() + 0.5)).matrix().eval();
        centres.push_back(centre);
        x.push_back(static_cast<float>(centre.x() + between(-0.12, 0.12)));
        y.push_back(static_cast<float>(centre.y() + between(-0.12, 0.12)));
        z.push_back(static_cast<float>(centre.z() + between(-0.12, 0.12)));
      }
      const std::vector<std::uint8_t> labels(x.size(), kLabelNotGround);
      grid.Fill({.x = x.data(), .y = y.data(), .z = z.data(), .size = x.size()}, {labels.data(), z.data()});
      const int count = clustering.Find(grid);
      REQUIRE(InOrderOfFirstPoints(grid, clustering) == BruteForce(centres, options));
      rounds_with_both_kinds += count > 1 && count < std::ssize(x) / 2;
    }
  }
  CHECK(rounds_with_both_kinds > 100);
}

}  // namespace
}  // namespace groundspeed
