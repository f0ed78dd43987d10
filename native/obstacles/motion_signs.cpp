#include "obstacles/motion_signs.hpp"

namespace groundspeed {
namespace {

constexpr float kMaxSpeed = 50;

// What the nine beams around a point's direction returned.
struct View {
  int pixel;
  float range;
  int returns = 0;
  int beyond = 0;
  int before = 0;

  bool IsSeenThrough() const { return beyond == returns && returns >= 3; }
  bool IsOnSurface() const { return beyond < returns && before < returns; }
};

View LookAt(const RangeImage& image, const Eigen::Vector3f& point) {
  View view{image.InnerPixelOf(point), point.norm()};
  if (view.pixel == RangeImage::kOutside) return view;
  // For the noise of the ranges and of the poses.
  const float margin = 0.12F + 0.005F * view.range;
  const float far = 1 / (view.range + margin);
  const float near = 1 / std::max(view.range - margin, margin);
  for (int row = -1; row <= 1; ++row) {
    for (int column = -1; column <= 1; ++column) {
      const float inverse_range = image.inverse_ranges[view.pixel + row * image.Stride() + column];
      view.returns += inverse_range > 0;
      view.beyond += inverse_range < far;
      view.before += inverse_range > near;
    }
  }
  return view;
}

}  // namespace

ScanComparison::ScanComparison(const Scan& now, const Scan& earlier)
    : now_(now),
      earlier_(earlier),
      now_deskewer_(now),
      earlier_deskewer_(earlier),
      earlier_from_now_((earlier.odom_from_sensor.inverse() * now.odom_from_sensor).cast<float>()),
      now_from_earlier_(earlier_from_now_.inverse()) {}

MotionSigns ScanComparison::SignsOf(std::span<const TimedPoint> points) const {
  const auto seconds = static_cast<float>(now_.time - earlier_.time);
  const float share = 1 / static_cast<float>(points.size());
  MotionSigns signs;
  for (const TimedPoint& point : points) {
    const Eigen::Vector3f then = earlier_from_now_ * now_deskewer_.ToScanTime(point);
    const View view = LookAt(earlier_.image, earlier_deskewer_.AsMeasuredIn(earlier_.image, then));
    signs.appeared += view.IsSeenThrough() ? share : 0;
    signs.stayed += view.IsOnSurface() ? share : 0;
    if (view.returns == 0 || view.IsSeenThrough()) continue;

    const float speed = (view.range - 1 / earlier_.image.inverse_ranges[view.pixel]) / seconds;
    if (!(speed > 0.4F && speed < kMaxSpeed)) continue;
    const Eigen::Vector3f cover =
        now_from_earlier_ * earlier_deskewer_.ToScanTime(earlier_.image.points[view.pixel]);
    if (!LookAt(now_.image, now_deskewer_.AsMeasuredIn(now_.image, cover)).IsSeenThrough()) continue;
    signs.receded += share;
    signs.receding_speed += share * speed;
  }
  if (signs.receded > 0) signs.receding_speed /= signs.receded;
  return signs;
}

}  // namespace groundspeed
