#include "doppler/standing_points.hpp"

#include <algorithm>
#include <limits>

namespace groundspeed {

void StandingPoints::Update(const PointView& points, double zero) {
  constexpr std::size_t kMaxKept = 256;
  // Detections flicker, so one may be missing from a frame.
  before_.erase(before_.begin(), before_.end() - static_cast<std::ptrdiff_t>(last_count_));
  before_.insert(before_.end(), now_.begin(), now_.end());
  last_count_ = now_.size();
  now_.clear();
  for (std::size_t i = 0; i < points.size; i += 1 + points.size / kMaxKept)
    now_.push_back({{points.x[i], points.y[i], points.z[i]}, std::abs(points.doppler[i]) <= zero});
}

bool StandingPoints::FormBackground(float range) const {
  std::ptrdiff_t standing = 0;
  float nearest = std::numeric_limits<float>::infinity();
  for (const Point& point : now_) {
    if (!point.reads_zero || !(point.position.norm() > range) || !Repeats(point)) continue;
    ++standing;
    nearest = std::min(nearest, point.position.norm());
  }
  const auto moves_as_far_out = [&](const Point& point) {
    return !point.reads_zero && point.position.norm() >= nearest && Repeats(point);
  };
  return standing > 0 && standing >= std::ranges::count_if(now_, moves_as_far_out);
}

bool StandingPoints::Repeats(const Point& point) const {
  // A radar's ranges repeat to within a bin, and its angles jitter by some degrees.
  constexpr float kRangeBin = 0.05F;
  constexpr float kJitter = 0.15F;
  const float range = point.position.norm();
  return std::ranges::any_of(before_, [&](const Point& old) {
    return std::abs(old.position.norm() - range) < kRangeBin &&
           (old.position - point.position).norm() < kJitter * range;
  });
}

}  // namespace groundspeed
