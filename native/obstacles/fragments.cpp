#include "obstacles/fragments.hpp"

#include <Eigen/Geometry>
#include <numeric>

namespace groundspeed {
namespace {

constexpr float kMinVehicleLength = 1.2F;
// A car's roof is no higher, and most people's heads are.
constexpr float kCarTop = 1.65F;
constexpr float kLorryTop = 2.8F;
constexpr float kMargin = 0.25F;

// The most that a vehicle of this height measures.
Eigen::Vector2f SizeLimit(float top) {
  return top > kLorryTop ? Eigen::Vector2f(14, 2.8F) : Eigen::Vector2f(5.4F, 2.3F);
}

bool FitsAVehicle(const Eigen::Vector2f& size, float top) {
  return size.maxCoeff() < SizeLimit(top).x() && size.minCoeff() < SizeLimit(top).y();
}

class Host {
 public:
  explicit Host(const Piece& piece)
      : piece_(piece),
        centre_(piece.box.x, piece.box.y),
        to_box_(Eigen::Rotation2Df(-piece.box.yaw)),
        sensor_(to_box_ * -centre_) {
    const Eigen::Vector2f half(piece.box.length / 2, piece.box.width / 2);
    whole_ = box_ = {-half, half};
  }

  bool TryToTake(const Piece& other) {
    if (other.top > std::max(piece_.top + kMargin, kCarTop)) return false;
    const Eigen::Vector2f offset = Eigen::Vector2f(other.box.x, other.box.y) - centre_;
    const Eigen::Vector2f middle = to_box_ * offset;
    const bool is_inside = other.box.points < piece_.box.points && whole_.exteriorDistance(middle) < kMargin;
    const bool is_seen_through = other.bottom > 0 && Shadows(box_, middle, kMargin);
    // One column of points on a side that the beams only graze.
    const bool is_sliver = other.box.length < 0.3F && other.box.width < 0.1F && other.top > piece_.top / 2 &&
                           Shadows(whole_, middle, 0.01F * centre_.norm());
    if (!is_inside && !is_seen_through && !is_sliver) return false;

    Eigen::AlignedBox2f joined = whole_;
    for (const auto& [x, y] : other.box.outline) joined.extend(to_box_ * (offset + Eigen::Vector2f(x, y)));
    if (!FitsAVehicle(joined.sizes(), is_sliver ? piece_.top : std::min(piece_.top, other.top))) return false;
    whole_ = joined;
    return true;
  }

 private:
  // Whether the beam to `point` passes over or through the box, grown by `margin`.
  bool Shadows(const Eigen::AlignedBox2f& box, const Eigen::Vector2f& point, float margin) const {
    const Eigen::Array2f beam = point - sensor_;
    const Eigen::Array2f low = ((box.min() - sensor_).array() - margin) / beam;
    const Eigen::Array2f high = ((box.max() - sensor_).array() + margin) / beam;
    const float enters = low.min(high).maxCoeff();
    return enters > 0 && enters < std::min(low.max(high).minCoeff(), 1.F);
  }

  const Piece& piece_;
  Eigen::Vector2f centre_;
  Eigen::Matrix2f to_box_;
  // In the box's axes.
  Eigen::Vector2f sensor_;
  Eigen::AlignedBox2f box_;
  Eigen::AlignedBox2f whole_;  // With the fragments so far.
};

}  // namespace

std::vector<int> FindHosts(std::span<const Piece> pieces) {
  std::vector<int> hosts(pieces.size());
  std::iota(hosts.begin(), hosts.end(), 0);
  // Nearest first, since a fragment lies behind its host, and slivers join one after another.
  std::vector<std::pair<float, int>> by_range;
  by_range.reserve(pieces.size());
  for (const int piece : hosts)
    by_range.emplace_back(std::hypot(pieces[piece].box.x, pieces[piece].box.y), piece);
  std::ranges::sort(by_range);
  std::vector<bool> has_fragments(pieces.size());
  for (const auto& [range, index] : by_range) {
    const Piece& piece = pieces[index];
    if (hosts[index] != index || piece.bottom > 0 || piece.box.length < kMinVehicleLength ||
        !FitsAVehicle({piece.box.length, piece.box.width}, piece.top))
      continue;
    Host host(piece);
    const float reach = SizeLimit(piece.top).x();
    auto next = std::ranges::lower_bound(by_range, std::pair(range - piece.box.length, 0));
    for (; next != by_range.end() && next->first < range + reach; ++next) {
      const int other = next->second;
      const bool is_near = std::abs(pieces[other].box.x - piece.box.x) < reach &&
                           std::abs(pieces[other].box.y - piece.box.y) < reach;
      if (!is_near || other == index || hosts[other] != other || has_fragments[other] ||
          !host.TryToTake(pieces[other]))
        continue;
      hosts[other] = index;
      has_fragments[index] = true;
    }
  }
  return hosts;
}

}  // namespace groundspeed
