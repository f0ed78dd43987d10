#include "obstacles/fragments.hpp"

#include <Eigen/Geometry>
#include <numeric>

#include "obstacles/vehicle_size.hpp"

namespace groundspeed {
namespace {

constexpr float kMinVehicleLength = 1.2F;
// A car's roof is no higher, and most people's heads are.
constexpr float kCarTop = 1.65F;
constexpr float kMargin = 0.25F;

class FragmentMerger {
 public:
  explicit FragmentMerger(const ClusterBox& parent)
      : parent_(parent),
        centre_(parent.box.x, parent.box.y),
        to_box_(Eigen::Rotation2Df(-parent.box.yaw)),
        sensor_(to_box_ * -centre_) {
    const Eigen::Vector2f half(parent.box.length / 2, parent.box.width / 2);
    merged_ = box_ = {-half, half};
  }

  bool TryToMerge(const ClusterBox& other) {
    if (other.top > std::max(parent_.top + kMargin, kCarTop)) return false;
    const Eigen::Vector2f offset = Eigen::Vector2f(other.box.x, other.box.y) - centre_;
    const Eigen::Vector2f other_centre = to_box_ * offset;
    const bool is_inside = other.points < parent_.points && merged_.exteriorDistance(other_centre) < kMargin;
    const bool is_seen_through = other.bottom > 0 && Occludes(box_, other_centre, kMargin);
    // One column of points on a side that the beams only graze.
    const bool is_sliver = other.box.length < 0.3F && other.box.width < 0.1F && other.top > parent_.top / 2 &&
                           Occludes(merged_, other_centre, 0.01F * centre_.norm());
    if (!is_inside && !is_seen_through && !is_sliver) return false;

    Eigen::AlignedBox2f merged = merged_;
    for (const auto& [x, y] : other.box.outline) merged.extend(to_box_ * (offset + Eigen::Vector2f(x, y)));
    if (!FitsAVehicle(merged.sizes(), is_sliver ? parent_.top : std::min(parent_.top, other.top)))
      return false;
    merged_ = merged;
    return true;
  }

 private:
  // Ray-box (slab) test: whether the beam to `point` passes over or through the box, grown by `margin`.
  bool Occludes(const Eigen::AlignedBox2f& box, const Eigen::Vector2f& point, float margin) const {
    const Eigen::Array2f beam = point - sensor_;
    const Eigen::Array2f low = ((box.min() - sensor_).array() - margin) / beam;
    const Eigen::Array2f high = ((box.max() - sensor_).array() + margin) / beam;
    const float enters = low.min(high).maxCoeff();
    return enters > 0 && enters < std::min(low.max(high).minCoeff(), 1.F);
  }

  const ClusterBox& parent_;
  Eigen::Vector2f centre_;
  Eigen::Matrix2f to_box_;
  // In the box's axes.
  Eigen::Vector2f sensor_;
  Eigen::AlignedBox2f box_;
  Eigen::AlignedBox2f merged_;  // With the fragments so far.
};

}  // namespace

std::vector<int> FindParents(std::span<const ClusterBox> boxes) {
  std::vector<int> parents(boxes.size());
  std::iota(parents.begin(), parents.end(), 0);
  // Nearest first, since a fragment lies behind its parent, and slivers merge one after another.
  std::vector<std::pair<float, int>> by_range;
  by_range.reserve(boxes.size());
  for (const int index : parents)
    by_range.emplace_back(std::hypot(boxes[index].box.x, boxes[index].box.y), index);
  std::ranges::sort(by_range);
  std::vector<bool> has_fragments(boxes.size());
  for (const auto& [range, index] : by_range) {
    const ClusterBox& parent = boxes[index];
    if (parents[index] != index || parent.bottom > 0 || parent.box.is_piece > 0 ||
        parent.box.length < kMinVehicleLength ||
        !FitsAVehicle({parent.box.length, parent.box.width}, parent.top))
      continue;
    FragmentMerger merger(parent);
    const float radius = VehicleSizeLimit(parent.top).x();
    auto next = std::ranges::lower_bound(by_range, std::pair(range - parent.box.length, 0));
    for (; next != by_range.end() && next->first < range + radius; ++next) {
      const int other = next->second;
      const bool is_near = std::abs(boxes[other].box.x - parent.box.x) < radius &&
                           std::abs(boxes[other].box.y - parent.box.y) < radius;
      if (!is_near || other == index || parents[other] != other || has_fragments[other] ||
          !merger.TryToMerge(boxes[other]))
        continue;
      parents[other] = index;
      has_fragments[index] = true;
    }
  }
  return parents;
}

}  // namespace groundspeed
