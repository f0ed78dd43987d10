#include "geometry/kd_tree.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace groundspeed {
namespace {

constexpr std::size_t kLeafPoints = 16;

}  // namespace

struct KdTree::Query {
  Eigen::Vector3f point;
  float squared_radius;  // It shrinks to the farthest neighbour's distance once `nearest` is full.
  std::span<Neighbour> nearest;
  std::size_t count = 0;

  void Insert(const Neighbour& neighbour) {
    std::size_t place = count < nearest.size() ? count++ : count - 1;
    for (; place > 0 && nearest[place - 1].squared_distance > neighbour.squared_distance; --place)
      nearest[place] = nearest[place - 1];
    nearest[place] = neighbour;
    if (count == nearest.size()) squared_radius = nearest.back().squared_distance;
  }
};

void KdTree::Build(std::span<const Eigen::Vector3f> points) {
  entries_.clear();
  for (const Eigen::Vector3f& point : points) entries_.push_back({point, static_cast<int>(entries_.size())});
  splits_.resize(2 * points.size() / kLeafPoints + 1);
  Divide(0, entries_);
}

void KdTree::Divide(std::size_t node, std::span<Entry> entries) {
  if (entries.size() <= kLeafPoints) return;
  Eigen::AlignedBox3f bounds;
  for (const Entry& entry : entries) bounds.extend(entry.point);
  int axis = 0;
  bounds.sizes().maxCoeff(&axis);
  const std::size_t half = entries.size() / 2;
  std::ranges::nth_element(entries, entries.subspan(half).begin(), {},
                           [axis](const Entry& entry) { return entry.point[axis]; });
  splits_[node] = {axis, entries[half].point[axis]};
  Divide(2 * node + 1, entries.first(half));
  Divide(2 * node + 2, entries.subspan(half));
}

std::span<Neighbour> KdTree::Search(const Eigen::Vector3f& query, float radius,
                                    std::span<Neighbour> nearest) const {
  Query state{query, radius * radius, nearest};
  Descend(0, entries_, state);
  return nearest.first(state.count);
}

void KdTree::Descend(std::size_t node, std::span<const Entry> entries, Query& query) const {
  while (entries.size() > kLeafPoints) {
    const float offset = query.point[splits_[node].axis] - splits_[node].value;
    const bool is_below = offset < 0;
    const std::span<const Entry> below = entries.first(entries.size() / 2);
    const std::span<const Entry> above = entries.subspan(below.size());
    Descend(2 * node + (is_below ? 1 : 2), is_below ? below : above, query);
    if (!(offset * offset < query.squared_radius)) return;
    node = 2 * node + (is_below ? 2 : 1);
    entries = is_below ? above : below;
  }
  for (const Entry& entry : entries) {
    const float squared_distance = (entry.point - query.point).squaredNorm();
    if (squared_distance < query.squared_radius) query.Insert({squared_distance, entry.index});
  }
}

}  // namespace groundspeed
