#include "obstacles/free_space_check.hpp"

namespace groundspeed {
namespace {

constexpr float kMaxSpeed = 50;

// How the 3 x 3 pixels around a point's projection compare with its range.
struct Visibility {
  int pixel;
  float range;
  int returns = 0;
  int beyond = 0;
  int before = 0;

  bool IsFreeSpace() const { return beyond == returns && returns >= 3; }
  bool IsOnSurface() const { return beyond + before < returns; }
};

Visibility CheckVisibility(const RangeImage& image, const Eigen::Vector3f& point) {
  Visibility visibility{image.InnerPixelOf(point), point.norm()};
  if (visibility.pixel == RangeImage::kOutside) return visibility;
  // The margin allows for range noise and pose error.
  const float margin = 0.12F + 0.005F * visibility.range;
  const float far = 1 / (visibility.range + margin);
  const float near = 1 / std::max(visibility.range - margin, margin);
  for (int row = -1; row <= 1; ++row) {
    for (int column = -1; column <= 1; ++column) {
      const float inverse_range = image.inverse_ranges[visibility.pixel + row * image.Stride() + column];
      visibility.returns += inverse_range > 0;
      visibility.beyond += inverse_range < far;
      visibility.before += inverse_range > near;
    }
  }
  return visibility;
}

}  // namespace

FreeSpaceCheck::FreeSpaceCheck(const Scan& now, const Scan& earlier)
    : now_(now),
      earlier_(earlier),
      now_deskewer_(now),
      earlier_deskewer_(earlier),
      earlier_from_now_((earlier.odom_from_sensor.inverse() * now.odom_from_sensor).cast<float>()),
      now_from_earlier_(earlier_from_now_.inverse()) {}

// Most obstacles stand still, which a quarter of their points settles.
MotionEvidence FreeSpaceCheck::EvidenceOf(std::span<const TimedPoint> points) const {
  constexpr std::size_t kRounds = 4;
  constexpr std::size_t kMinPoints = 4;
  if (points.size() < kMinPoints) return {};
  MotionEvidence counts;
  float total = 0;
  for (std::size_t round = 0; round < kRounds; ++round) {
    for (std::size_t i = round; i < points.size(); i += kRounds) {
      Count(points[i], counts);
      ++total;
    }
    if (total >= kMinPoints && 8 * (counts.appeared + counts.receded + counts.unseen / 2) < total) break;
  }
  return {counts.stayed / total, counts.appeared / total, counts.unseen / total, counts.receded / total,
          counts.receding_speed / std::max(counts.receded, 1.F)};
}

bool FreeSpaceCheck::ShowsMotion(const TimedPoint& point) const {
  MotionEvidence counts;
  Count(point, counts);
  return counts.appeared + counts.receded > 0;
}

void FreeSpaceCheck::Count(const TimedPoint& point, MotionEvidence& counts) const {
  const Eigen::Vector3f then = earlier_from_now_ * now_deskewer_.ToScanTime(point);
  const Visibility visibility =
      CheckVisibility(earlier_.image, earlier_deskewer_.AsMeasuredIn(earlier_.image, then));
  if (visibility.pixel == RangeImage::kOutside) return;
  if (visibility.IsOnSurface()) ++counts.stayed;
  if (visibility.IsFreeSpace()) {
    ++counts.appeared;
    return;
  }
  // Only the point's own beam got this far, as over a rail or into the sky.
  const float inverse_range = earlier_.image.inverse_ranges[visibility.pixel];
  if (!visibility.IsOnSurface() && !(inverse_range * visibility.range > 1) &&
      (visibility.before == 0 || visibility.beyond > 0))
    ++counts.unseen;
  const auto seconds = static_cast<float>(now_.time - earlier_.time);
  const float speed = (visibility.range - 1 / inverse_range) / seconds;
  if (!(speed > 0.4F && speed < kMaxSpeed)) return;
  const Eigen::Vector3f occluder =
      now_from_earlier_ * earlier_deskewer_.ToScanTime(earlier_.image.points[visibility.pixel]);
  if (!CheckVisibility(now_.image, now_deskewer_.AsMeasuredIn(now_.image, occluder)).IsFreeSpace()) return;
  ++counts.receded;
  counts.receding_speed += speed;
}

}  // namespace groundspeed
