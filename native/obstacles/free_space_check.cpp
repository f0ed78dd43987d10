#include "obstacles/free_space_check.hpp"

namespace groundspeed {
namespace {

constexpr float kMaxSpeed = 50;

// How the 3 x 3 pixels around a point's projection compare with its range.
struct Visibility {
  int returns = 0;
  int beyond = 0;
  int before = 0;

  bool IsFreeSpace() const { return beyond == returns && returns >= 3; }
  bool IsOnSurface() const { return beyond + before < returns; }
};

Visibility CheckVisibility(const RangeImage& image, int pixel, float range) {
  if (pixel == RangeImage::kOutside) return {};
  // The margin allows for range noise and pose error.
  const float margin = 0.12F + 0.005F * range;
  const float far = 1 / (range + margin);
  const float near = 1 / std::max(range - margin, margin);
  // A fourth column, which the image's margin has room for, makes each row one vector.
  std::array<int, 4> returns{}, beyond{}, before{};
  for (int row = -1; row <= 1; ++row) {
    const float* inverse_ranges = &image.inverse_ranges[pixel + row * image.Stride() - 1];
#pragma GCC unroll 1
    for (int column = 0; column < 4; ++column) {
      returns[column] += inverse_ranges[column] > 0;
      beyond[column] += inverse_ranges[column] < far;
      before[column] += inverse_ranges[column] > near;
    }
  }
  const auto sum = [](const std::array<int, 4>& counts) { return counts[0] + counts[1] + counts[2]; };
  return {sum(returns), sum(beyond), sum(before)};
}

}  // namespace

FreeSpaceCheck::FreeSpaceCheck(const Scan& now, const Scan& earlier)
    : now_(now),
      earlier_(earlier),
      now_deskewer_(now),
      earlier_deskewer_(earlier),
      earlier_from_now_(earlier.odom_from_sensor.inverse() * now.odom_from_sensor),
      now_from_earlier_(now.odom_from_sensor.inverse() * earlier.odom_from_sensor) {}

// Most obstacles stand still, which a quarter of their points settles.
MotionEvidence FreeSpaceCheck::EvidenceOf(std::span<const TimedPoint> points) const {
  constexpr std::size_t kRounds = 4;
  constexpr std::size_t kMinPoints = 4;
  if (points.size() < kMinPoints) return {};
  const auto [pixels, ranges] = Project(points);
  MotionEvidence counts;
  float total = 0;
  for (std::size_t round = 0; round < kRounds; ++round) {
    for (std::size_t i = round; i < points.size(); i += kRounds) {
      Count(pixels[i], ranges[i], counts);
      ++total;
    }
    if (total >= kMinPoints && 8 * (counts.appeared + counts.receded + counts.unseen / 2) < total) break;
  }
  return {counts.stayed / total, counts.appeared / total, counts.unseen / total, counts.receded / total,
          counts.receding_speed / std::max(counts.receded, 1.F)};
}

std::uint32_t FreeSpaceCheck::WhichShowMotion(std::span<const TimedPoint> points) const {
  const auto [pixels, ranges] = Project(points);
  std::uint32_t bits = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    MotionEvidence counts;
    Count(pixels[i], ranges[i], counts);
    bits |= static_cast<std::uint32_t>(counts.appeared + counts.receded > 0) << i;
  }
  return bits;
}

FreeSpaceCheck::Projections FreeSpaceCheck::Project(std::span<const TimedPoint> points) const {
  VectorLanes places{};
  Lanes<float> times{};
  for (int lane = 0; lane < std::ssize(points); ++lane) {
    places.Set(lane, ToPlain(points[lane]));
    times[lane] = points[lane].w();
  }
  now_deskewer_.ToScanTime(places, times);
  for (int lane = 0; lane < kLanes; ++lane) places.Set(lane, earlier_from_now_ * places.At(lane));
  places = earlier_deskewer_.AsMeasured(places);
  Projections found{earlier_.image.InnerPixelsOf(places), {}};
  for (int lane = 0; lane < kLanes; ++lane) found.ranges[lane] = std::sqrt(places.At(lane).SquaredNorm());
  earlier_.image.Prefetch(earlier_.image.inverse_ranges, found.pixels);
  return found;
}

void FreeSpaceCheck::Count(int pixel, float range, MotionEvidence& counts) const {
  if (pixel == RangeImage::kOutside) return;
  const Visibility visibility = CheckVisibility(earlier_.image, pixel, range);
  counts.stayed += static_cast<float>(visibility.IsOnSurface());
  if (visibility.IsFreeSpace()) {
    ++counts.appeared;
    return;
  }
  // Only the point's own beam got this far, as over a rail or into the sky.
  const float inverse_range = earlier_.image.inverse_ranges[pixel];
  if (!visibility.IsOnSurface() && !(inverse_range * range > 1) &&
      (visibility.before == 0 || visibility.beyond > 0))
    ++counts.unseen;
  const auto seconds = static_cast<float>(now_.time - earlier_.time);
  const float speed = (range - 1 / inverse_range) / seconds;
  if (!(speed > 0.4F && speed < kMaxSpeed)) return;
  const PlainVector occluder = now_deskewer_.AsMeasured(
      now_from_earlier_ * ToPlain(earlier_deskewer_.ToScanTime(earlier_.image.points[pixel])));
  if (!CheckVisibility(now_.image, now_.image.InnerPixelOf(occluder), std::sqrt(occluder.SquaredNorm()))
           .IsFreeSpace())
    return;
  ++counts.receded;
  counts.receding_speed += speed;
}

}  // namespace groundspeed
