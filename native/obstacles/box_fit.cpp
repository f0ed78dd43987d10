#include "obstacles/box_fit.hpp"

#include <limits>

#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr int kYaws = 48;
constexpr std::size_t kMaxScoredPoints = 40;

template <int kCount>
struct Headings {
  explicit Headings(double degrees) {
    for (int i = 0; i < kCount; ++i) {
      cos[i] = static_cast<float>(std::cos(Radians(degrees * i / kCount)));
      sin[i] = static_cast<float>(std::sin(Radians(degrees * i / kCount)));
    }
  }

  float Along(int i, const Point2& point) const { return cos[i] * point[0] + sin[i] * point[1]; }
  float Across(int i, const Point2& point) const { return cos[i] * point[1] - sin[i] * point[0]; }

  std::array<float, kCount> cos{}, sin{};
};

const Headings<kYaws> kYawHeadings(90);
const Headings<Obstacle::kOutlinePoints> kOutlineHeadings(360);

// The bounding box's edges at each candidate yaw.
struct Edges {
  std::array<float, kYaws> rear, front, right, left;
};

GROUNDSPEED_VECTORIZED_WIDE
int BestYaw(std::span<const Point2> footprint, Edges& __restrict edges) {
  for (int yaw = 0; yaw < kYaws; ++yaw) {
    edges.rear[yaw] = edges.front[yaw] = kYawHeadings.Along(yaw, footprint[0]);
    edges.right[yaw] = edges.left[yaw] = kYawHeadings.Across(yaw, footprint[0]);
  }
  for (const Point2 point : footprint.subspan(1)) {
#pragma GCC unroll 3
    for (int yaw = 0; yaw < kYaws; ++yaw) {
      const float along = kYawHeadings.Along(yaw, point);
      const float across = kYawHeadings.Across(yaw, point);
      edges.rear[yaw] = along < edges.rear[yaw] ? along : edges.rear[yaw];
      edges.front[yaw] = along > edges.front[yaw] ? along : edges.front[yaw];
      edges.right[yaw] = across < edges.right[yaw] ? across : edges.right[yaw];
      edges.left[yaw] = across > edges.left[yaw] ? across : edges.left[yaw];
    }
  }
  constexpr float kEdgeThickness = 0.08F;
  std::array<float, kYaws> closeness{};
  for (std::size_t i = 0; i < footprint.size(); i += 1 + footprint.size() / kMaxScoredPoints) {
    const Point2 point = footprint[i];
    for (int yaw = 0; yaw < kYaws; ++yaw) {
      const float along = kYawHeadings.Along(yaw, point);
      const float across = kYawHeadings.Across(yaw, point);
      const float to_end = std::min(along - edges.rear[yaw], edges.front[yaw] - along);
      const float to_side = std::min(across - edges.right[yaw], edges.left[yaw] - across);
      closeness[yaw] += 1 / (kEdgeThickness + std::min(to_end, to_side));
    }
  }
  // Positive floats are ordered as their bits are, so the best score and the first yaw that has it are one
  // maximum.
  std::int64_t best = 0;
  for (int yaw = 0; yaw < kYaws; ++yaw)
    best =
        std::max(best, std::int64_t{std::bit_cast<std::int32_t>(closeness[yaw])} * kYaws + kYaws - 1 - yaw);
  return kYaws - 1 - static_cast<int>(best % kYaws);
}

GROUNDSPEED_VECTORIZED_WIDE
std::array<int, Obstacle::kOutlinePoints> FindExtremePoints(std::span<const Point2> footprint) {
  std::array<float, Obstacle::kOutlinePoints> farthest;
  farthest.fill(-kInfinity);
  std::array<int, Obstacle::kOutlinePoints> extremes{};
  for (int i = 0; i < std::ssize(footprint); ++i) {
    const Point2 point = footprint[i];
#pragma GCC unroll 1
    for (int heading = 0; heading < Obstacle::kOutlinePoints; ++heading) {
      const float along = kOutlineHeadings.Along(heading, point);
      const int is_farther = -static_cast<int>(along > farthest[heading]);
      extremes[heading] = (is_farther & i) | (~is_farther & extremes[heading]);
      farthest[heading] = along > farthest[heading] ? along : farthest[heading];
    }
  }
  return extremes;
}

}  // namespace

void FitBox(std::span<const Point2> footprint, Obstacle& obstacle) {
  Edges edges;
  const int yaw = BestYaw(footprint, edges);
  const float along = (edges.rear[yaw] + edges.front[yaw]) / 2;
  const float across = (edges.right[yaw] + edges.left[yaw]) / 2;
  obstacle.x = kYawHeadings.cos[yaw] * along - kYawHeadings.sin[yaw] * across;
  obstacle.y = kYawHeadings.sin[yaw] * along + kYawHeadings.cos[yaw] * across;
  obstacle.length = edges.front[yaw] - edges.rear[yaw];
  obstacle.width = edges.left[yaw] - edges.right[yaw];
  obstacle.yaw = static_cast<float>(Radians(90.0 * yaw / kYaws));
  if (obstacle.width > obstacle.length) {
    std::swap(obstacle.length, obstacle.width);
    obstacle.yaw -= static_cast<float>(Radians(90));
  }
  const auto extremes = FindExtremePoints(footprint);
  for (int heading = 0; heading < Obstacle::kOutlinePoints; ++heading) {
    const auto [x, y] = footprint[extremes[heading]];
    obstacle.outline[heading] = {x - obstacle.x, y - obstacle.y};
  }
}

void GrowOutline(float metres, Obstacle& obstacle) {
  for (int heading = 0; heading < Obstacle::kOutlinePoints; ++heading) {
    obstacle.outline[heading][0] += metres * kOutlineHeadings.cos[heading];
    obstacle.outline[heading][1] += metres * kOutlineHeadings.sin[heading];
  }
}

}  // namespace groundspeed
