#include "obstacles/splitting.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

// No car or van is longer.
constexpr float kWholeLength = 7;
constexpr float kWallReach = 0.3F;
constexpr float kStandsOut = 0.45F;

bool IsHeadHigh(float top) { return (top > 1) & (top < 2.2F); }

// A footprint's principal axes, with y towards the sensor, and its extent along them.
struct PrincipalBox {
  Eigen::Vector2f mean = Eigen::Vector2f::Zero();
  Eigen::Matrix2f axes;
  Eigen::AlignedBox2f extent;
  float top = 0;

  explicit PrincipalBox(std::span<const Spot> spots) {
    Eigen::Matrix2f scatter = Eigen::Matrix2f::Zero();
    for (const Spot& spot : spots) {
      const Eigen::Vector2f offset = spot.place - spots[0].place;
      mean += offset;
      scatter += offset * offset.transpose();
      top = std::max(top, spot.top);
    }
    scatter -= mean * mean.transpose() / static_cast<float>(spots.size());
    mean = spots[0].place + mean / static_cast<float>(spots.size());
    axes = Eigen::Rotation2Df(-std::atan2(2 * scatter(0, 1), scatter(0, 0) - scatter(1, 1)) / 2).matrix();
    if (axes.row(1).dot(mean) > 0) axes = -axes;
    for (const Spot& spot : spots) extent.extend(Local(spot));
  }

  Eigen::Vector2f Local(const Spot& spot) const { return axes * (spot.place - mean); }
};

// Moves to the end of `spots` those that stand out from a wall towards the sensor, and returns them.
std::span<Spot> InFrontOfWall(std::span<Spot> spots, const PrincipalBox& box) {
  constexpr double kWallShare = 0.7;
  if (box.extent.max().y() < kStandsOut) return {};
  const auto is_on_line = [&](const Spot& spot) { return std::abs(box.Local(spot).y()) < kWallReach; };
  if (static_cast<double>(std::ranges::count_if(spots, is_on_line)) <
      kWallShare * static_cast<double>(spots.size()))
    return {};
  const PrincipalBox wall(spots.first(spots.size() - SetAside(spots, is_on_line).size()));
  return SetAside(spots, [&](const Spot& spot) { return wall.Local(spot).y() < kWallReach; });
}

// Makes a piece of each group that is as high as a person or a car and stands well out. Returns the wall with
// the rest.
std::span<Spot> SetApartFromWall(std::span<Spot> spots, const PrincipalBox& box, std::vector<Piece>& pieces) {
  constexpr float kGap = 0.6F;
  const std::span<Spot> front = InFrontOfWall(spots, box);
  std::ranges::sort(front, {}, [&](const Spot& spot) { return box.Local(spot).x(); });
  std::span<Spot> wall = spots;
  for (std::size_t end = front.size(), first = 0; end > 0; end = first) {
    first = end - 1;
    while (first > 0 && box.Local(front[first]).x() - box.Local(front[first - 1]).x() < kGap) --first;
    const std::span<Spot> group = front.subspan(first, end - first);
    const auto stands_out = [&](const Spot& spot) { return box.Local(spot).y() > kStandsOut; };
    if (!IsHeadHigh(std::ranges::max(group, {}, &Spot::top).top) || std::ranges::none_of(group, stands_out))
      continue;
    std::rotate(group.data(), group.data() + group.size(), wall.data() + wall.size());
    pieces.push_back({wall.last(group.size())});
    wall = wall.first(wall.size() - group.size());
  }
  return wall;
}

// Makes a piece of each person who walks close by a hedge or a fence. Returns the rest. Foliage shows motion
// here and there, and a person nearly all over.
std::span<Spot> SetApartWalkers(std::span<Spot> spots, const MotionFilter& keep_moving,
                                std::vector<Piece>& pieces) {
  constexpr float kMaxRange = 30;
  constexpr float kPersonReach = 0.7F;
  constexpr float kSkin = 0.33F;
  constexpr std::size_t kMinSeeds = 3;
  constexpr std::size_t kMaxSeeds = 100;
  std::vector<Spot> seeds(spots.size());
  std::size_t count = 0;
  for (const Spot& spot : spots) {
    seeds[count] = spot;
    count += static_cast<std::size_t>(IsHeadHigh(spot.top) & (spot.place.squaredNorm() < Square(kMaxRange)));
  }
  seeds.resize(count);
  keep_moving(seeds);
  seeds.resize(std::min(seeds.size(), kMaxSeeds));
  while (!seeds.empty()) {
    const std::span<const Spot> group = SetAside(seeds, [at = seeds.back().place](const Spot& seed) {
      return (seed.place - at).squaredNorm() > Square(kPersonReach);
    });
    const auto is_apart = [&](const Spot& spot) {
      return std::ranges::all_of(
          group, [&](const Spot& seed) { return (seed.place - spot.place).squaredNorm() > Square(kSkin); });
    };
    const std::span<Spot> person = group.size() >= kMinSeeds ? SetAside(spots, is_apart) : std::span<Spot>();
    if (!person.empty() && IsHeadHigh(std::ranges::max(person, {}, &Spot::top).top)) {
      pieces.push_back({person});
      spots = spots.first(spots.size() - person.size());
    }
    seeds.resize(seeds.size() - group.size());
  }
  return spots;
}

// A thicket fills its hull, and a lorry's two sides span a narrow one. A bent wall does neither.
bool IsCompact(const PrincipalBox& box, std::size_t spots, float voxel_size, bool is_cut) {
  constexpr float kPieceLength = 10;
  constexpr float kPieceWidth = 1.5F;
  constexpr float kFilledShare = 0.2F;
  const Eigen::Vector2f size = box.extent.sizes();
  const bool may_be_lorry = !is_cut && box.top > 2.2F && size.x() < 19 && size.y() < 3.2F;
  const bool is_filled = static_cast<float>(spots) * voxel_size * voxel_size > kFilledShare * size.prod();
  return may_be_lorry || size.x() < 2 * kPieceWidth ||
         (size.x() < kPieceLength && (size.y() < kPieceWidth || is_filled));
}

}  // namespace

void SplitCluster(std::span<Spot> spots, float voxel_size, const MotionFilter& keep_moving,
                  std::vector<Piece>& pieces) {
  Eigen::AlignedBox2f bounds;
  for (const Spot& spot : spots) bounds.extend(spot.place);
  if (bounds.diagonal().norm() < kWholeLength) return pieces.push_back({spots});

  for (std::vector<Piece> open{{spots}}; !open.empty();) {
    const auto [some, is_cut] = open.back();
    open.pop_back();
    const PrincipalBox box(some);
    const float middle = box.extent.center().x();
    const std::span<Spot> far_half =
        IsCompact(box, some.size(), voxel_size, is_cut)
            ? std::span<Spot>()
            : SetAside(some, [&](const Spot& spot) { return box.Local(spot).x() < middle; });
    if (far_half.empty() || far_half.size() == some.size()) {
      const std::span<Spot> rest = SetApartWalkers(SetApartFromWall(some, box, pieces), keep_moving, pieces);
      if (!rest.empty()) pieces.push_back({rest, is_cut});
    } else {
      open.push_back({far_half, true});
      open.push_back({some.first(some.size() - far_half.size()), true});
    }
  }
}

}  // namespace groundspeed
