#include "obstacles/box_fit.hpp"

#include <limits>

#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr int kYaws = 48;
constexpr std::size_t kMaxVoters = 96;

template <int kCount>
struct Fan {
  explicit Fan(double degrees) {
    for (int i = 0; i < kCount; ++i) {
      cos[i] = static_cast<float>(std::cos(Radians(degrees * i / kCount)));
      sin[i] = static_cast<float>(std::sin(Radians(degrees * i / kCount)));
    }
  }

  float Along(int i, const Point2& point) const { return cos[i] * point[0] + sin[i] * point[1]; }
  float Across(int i, const Point2& point) const { return cos[i] * point[1] - sin[i] * point[0]; }

  std::array<float, kCount> cos{}, sin{};
};

const Fan<kYaws> kYawFan(90);
const Fan<Obstacle::kOutlinePoints> kOutlineFan(360);

// Of the box at each yaw.
struct Sides {
  std::array<float, kYaws> rear, front, right, left;
};

GROUNDSPEED_VECTORIZED
int BestYaw(std::span<const Point2> footprint, Sides& __restrict sides) {
  for (auto* side : {&sides.rear, &sides.right}) side->fill(kInfinity);
  for (auto* side : {&sides.front, &sides.left}) side->fill(-kInfinity);
  for (const Point2 point : footprint) {
#pragma GCC unroll 1
    for (int yaw = 0; yaw < kYaws; ++yaw) {
      const float along = kYawFan.Along(yaw, point);
      const float across = kYawFan.Across(yaw, point);
      sides.rear[yaw] = along < sides.rear[yaw] ? along : sides.rear[yaw];
      sides.front[yaw] = along > sides.front[yaw] ? along : sides.front[yaw];
      sides.right[yaw] = across < sides.right[yaw] ? across : sides.right[yaw];
      sides.left[yaw] = across > sides.left[yaw] ? across : sides.left[yaw];
    }
  }
  constexpr float kSideThickness = 0.08F;
  std::array<float, kYaws> closeness{};
  for (std::size_t i = 0; i < footprint.size(); i += 1 + footprint.size() / kMaxVoters) {
    const Point2 point = footprint[i];
    for (int yaw = 0; yaw < kYaws; ++yaw) {
      const float along = kYawFan.Along(yaw, point);
      const float across = kYawFan.Across(yaw, point);
      const float to_end = std::min(along - sides.rear[yaw], sides.front[yaw] - along);
      const float to_side = std::min(across - sides.right[yaw], sides.left[yaw] - across);
      closeness[yaw] += 1 / (kSideThickness + std::min(to_end, to_side));
    }
  }
  return static_cast<int>(std::ranges::max_element(closeness) - closeness.begin());
}

GROUNDSPEED_VECTORIZED
std::array<int, Obstacle::kOutlinePoints> FindOutermost(std::span<const Point2> footprint) {
  std::array<float, Obstacle::kOutlinePoints> farthest;
  farthest.fill(-kInfinity);
  std::array<int, Obstacle::kOutlinePoints> outermost{};
  for (int i = 0; i < std::ssize(footprint); ++i) {
    const Point2 point = footprint[i];
#pragma GCC unroll 1
    for (int way = 0; way < Obstacle::kOutlinePoints; ++way) {
      const float along = kOutlineFan.Along(way, point);
      const int is_farther = -static_cast<int>(along > farthest[way]);
      outermost[way] = (is_farther & i) | (~is_farther & outermost[way]);
      farthest[way] = along > farthest[way] ? along : farthest[way];
    }
  }
  return outermost;
}

}  // namespace

void FitBox(std::span<const Point2> footprint, Obstacle& obstacle) {
  Sides sides;
  const int yaw = BestYaw(footprint, sides);
  const float along = (sides.rear[yaw] + sides.front[yaw]) / 2;
  const float across = (sides.right[yaw] + sides.left[yaw]) / 2;
  obstacle.x = kYawFan.cos[yaw] * along - kYawFan.sin[yaw] * across;
  obstacle.y = kYawFan.sin[yaw] * along + kYawFan.cos[yaw] * across;
  obstacle.length = sides.front[yaw] - sides.rear[yaw];
  obstacle.width = sides.left[yaw] - sides.right[yaw];
  obstacle.yaw = static_cast<float>(Radians(90.0 * yaw / kYaws));
  if (obstacle.width > obstacle.length) {
    std::swap(obstacle.length, obstacle.width);
    obstacle.yaw -= static_cast<float>(Radians(90));
  }
  const auto outermost = FindOutermost(footprint);
  for (int way = 0; way < Obstacle::kOutlinePoints; ++way) {
    const auto [x, y] = footprint[outermost[way]];
    obstacle.outline[way] = {x - obstacle.x, y - obstacle.y};
  }
}

}  // namespace groundspeed
