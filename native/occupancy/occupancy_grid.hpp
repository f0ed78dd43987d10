#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/point_view.hpp"
#include "geometry/pose.hpp"
#include "occupancy/options.hpp"
#include "occupancy/ray_fan.hpp"

namespace groundspeed {

// A scan with what the earlier stages found for each point, and where it was taken.
struct PlacedScan {
  PointView points;
  const std::uint8_t* labels = nullptr;
  const float* heights = nullptr;  // Above the ground. NaN leaves the point out.
  const std::uint16_t* obstacle_numbers = nullptr;
  std::span<const std::uint8_t> obstacle_moves;  // By obstacle number.
  int source = 0;
  double time = 0;
  float sensor_height = 0;
  Pose odom_from_sensor = Pose::Identity();
  Vector6 twist = Vector6::Zero();  // The sensor's, for deskewing.
  Eigen::Vector2d vehicle_position = Eigen::Vector2d::Zero();
};

// A square of cells round the vehicle, along the axes of the odometry frame. Each remembers between which
// heights it was occupied, and only rays at those heights clear it. So what is too low to be seen from close
// by stays.
class OccupancyGrid {
 public:
  static constexpr std::int8_t kUnknown = -1;

  explicit OccupancyGrid(const OccupancyOptions& options);

  void Add(const PlacedScan& scan);
  void Forget();

  // Rows go up in y, and each row goes up in x: kUnknown, or from 0 for free to 100 for occupied.
  std::vector<std::int8_t> Values() const;
  // The least corner of the first cell.
  Eigen::Vector2d Corner() const { return corner_ * options_.cell_size; }

 private:
  struct Hit {
    std::int32_t cell;
    std::uint32_t point;
  };

  // The cells of what moves. They are laid over the grid and not remembered, so they leave no trail.
  struct Movers {
    int source;
    double time;
    Eigen::Vector2d corner;
    std::vector<std::int32_t> cells;
  };

  void CentreOn(const Eigen::Vector2d& position);
  void CastRays(const PlacedScan& scan);
  void ClearAlongRays(const Eigen::Vector2f& sensor);
  void MarkHits(const PlacedScan& scan);

  OccupancyOptions options_;
  RayFan fan_;
  Eigen::Vector2d corner_ = Eigen::Vector2d::Zero();  // In whole cells.
  // For each cell: its value in the first byte, then its lowest and its highest height, and whether it was
  // just hit.
  std::vector<std::int32_t> cells_;
  std::vector<Hit> hits_;
  std::size_t hit_count_ = 0;
  std::vector<Movers> movers_;
};

}  // namespace groundspeed
