#include "tracking/circles.hpp"

#include <bit>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

GROUNDSPEED_VECTORIZED
void MarkOverlaps(const float* __restrict xs, const float* __restrict ys, const float* __restrict radii,
                  std::size_t count, float x, float y, float radius, std::uint8_t* __restrict overlaps) {
  for (std::size_t i = 0; i < count; ++i)
    overlaps[i] =
        static_cast<std::uint8_t>(Square(xs[i] - x) + Square(ys[i] - y) < Square(radii[i] + radius));
}

}  // namespace

void Circles::Add(const Eigen::Vector2d& centre, double radius) {
  if (x_.empty()) origin_ = centre;
  x_.push_back(static_cast<float>(centre.x() - origin_.x()));
  y_.push_back(static_cast<float>(centre.y() - origin_.y()));
  radii_.push_back(static_cast<float>(radius));
}

std::span<const int> Circles::Overlapping(const Eigen::Vector2d& centre, double radius) {
  const Eigen::Vector2f at = (centre - origin_).cast<float>();
  overlaps_.resize(x_.size() / 8 + 1);
  MarkOverlaps(x_.data(), y_.data(), radii_.data(), x_.size(), at.x(), at.y(), static_cast<float>(radius),
               reinterpret_cast<std::uint8_t*>(overlaps_.data()));
  found_.clear();
  for (int word = 0; word < std::ssize(overlaps_); ++word) {
    for (std::uint64_t bits = overlaps_[word]; bits != 0; bits &= bits - 1)
      found_.push_back(8 * word + std::countr_zero(bits) / 8);
  }
  return found_;
}

}  // namespace groundspeed
