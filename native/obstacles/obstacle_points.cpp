#include "obstacles/obstacle_points.hpp"

#include "geometry/warm_memory.hpp"

namespace groundspeed {

ObstaclePoints::ObstaclePoints() { WarmUp(kUsualPoints, indices_); }

void ObstaclePoints::Begin(std::span<const ClusterBox> boxes, std::span<std::uint16_t> numbers) {
  numbers_ = numbers;
  std::ranges::fill(numbers, 0);
  indices_.resize(std::max(indices_.size(), numbers.size() + kMost * boxes.size()));
  begins_.clear();
  std::uint32_t* next = indices_.data();
  for (const ClusterBox& box : boxes) {
    begins_.push_back(next);
    next += box.points + kMost;
  }
  ends_ = begins_;
}

PointSamples ObstaclePoints::SamplesOf(std::size_t obstacle) const {
  constexpr std::size_t kCount = Obstacle::kSamples;
  const std::span<const std::uint32_t> points(begins_[obstacle], ends_[obstacle]);
  PointSamples samples{{}, static_cast<int>(std::min(points.size(), kCount))};
  for (std::size_t sample = 0; sample < kCount; ++sample) {
    // The place within each stretch varies, since a fixed stride could keep hitting one beam.
    const std::size_t spread = (sample * 8 + sample * 5 % 8) * points.size() / (8 * kCount);
    samples.indices[sample] =
        sample < points.size() ? points[std::max(spread, sample)] : samples.indices[sample - points.size()];
  }
  return samples;
}

}  // namespace groundspeed
