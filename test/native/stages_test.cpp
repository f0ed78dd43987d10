#include <doctest/doctest.h>

#include <future>

#include "gndnet/model_card.hpp"
#include "ground/ground_segmenter.hpp"
#include "obstacles/obstacle_detector.hpp"
#include "odometry/lidar_odometry.hpp"

namespace groundspeed {
namespace {

constexpr double kStep = 0.3;

// A 32-beam scan, 1.8 m above the floor of a walled yard, from `ahead` metres down it.
struct YardScan {
  explicit YardScan(double ahead) {
    const Eigen::Array3d low(-21 - ahead, -12, -1.8);
    const Eigen::Array3d high(26 - ahead, 9, 50);
    for (int firing = 0; firing < 900; ++firing) {
      for (int ring = 0; ring < 32; ++ring) {
        const Eigen::Array3d beam =
            PoseFromMount({0, 0, 0, 0, Radians(22.3 - ring), Radians(0.4 * firing + 0.1)}).linear().col(0);
        const Eigen::Array3f point = (beam * (low / beam).max(high / beam).minCoeff()).cast<float>();
        for (int axis = 0; axis < 3; ++axis) axes[axis].push_back(point[axis]);
      }
    }
    points = {.x = axes[0].data(), .y = axes[1].data(), .z = axes[2].data(), .size = axes[0].size()};
  }

  std::array<std::vector<float>, 3> axes;
  PointView points;
};

// As the addon does it, with the ground on a thread beside the odometry.
void DriveThroughYard(const std::array<YardScan, 3>& scans) {
  GroundSegmenter ground({}, std::nullopt);
  LidarOdometry odometry({}, Pose::Identity());
  ObstacleDetector detector({}, Pose::Identity());
  std::vector<std::uint8_t> labels(scans[0].points.size);
  std::vector<std::uint16_t> numbers(labels.size());
  for (int step = 0; step < std::ssize(scans); ++step) {
    const PointView& points = scans[step].points;
    auto segmented =
        std::async(std::launch::async, [&] { return ground.Segment(points, std::nullopt, labels.data()); });
    const Motion motion = odometry.Register(points, 0.1 * step, {}).motion;
    CHECK(std::abs(motion.odom_from_body.translation().x() - kStep * step) < 0.02);
    CHECK(segmented.get().level.floor.value_or(Floor()).height == doctest::Approx(1.8).epsilon(0.01));
    CHECK(!detector.Detect(points, ground.LastScan(), odometry.RecentScans(), numbers.data()).empty());
  }
}

TEST_CASE("two lidars' stages work on the same points at once") {
  const std::array scans{YardScan(0), YardScan(kStep), YardScan(2 * kStep)};
  auto other = std::async(std::launch::async, [&] { DriveThroughYard(scans); });
  DriveThroughYard(scans);
  other.get();
}

TEST_CASE("a model's card refuses a value that is not wholly a number") {
  const auto with_rows = [](const char* rows) {
    return ReadModelCard([rows](std::string_view key) {
      return key == "rows" ? rows : key == "columns" ? "8" : "1";
    });
  };
  CHECK(with_rows("16").layout.Cells() == 128);
  for (const char* rows : {"16.5", "", "1", "99999999999"})
    CHECK_THROWS_AS(with_rows(rows), std::runtime_error);
}

}  // namespace
}  // namespace groundspeed
