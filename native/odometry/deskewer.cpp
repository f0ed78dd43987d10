#include "odometry/deskewer.hpp"

namespace groundspeed {
namespace {

GROUNDSPEED_VECTORIZED_WIDE
void MoveLanes(VectorLanes& __restrict points, const Lanes<float>& __restrict times, const PlainVector linear,
               const VectorLanes& __restrict turns, float sign) {
  for (int lane = 0; lane < kLanes; ++lane)
    points.Set(lane, Deskewer::Moved(points.At(lane), sign * times[lane] * linear, sign * turns.At(lane)));
}

}  // namespace

PlainVector Deskewer::AsMeasured(const PlainVector& point) const {
  if (!scan_.is_skewed) return point;
  const float seconds = scan_.image.column_times[scan_.image.ColumnOf(point)];
  return Moved(point, -seconds * linear_, -1 * TurnAt(seconds));
}

VectorLanes Deskewer::AsMeasured(const VectorLanes& points) const {
  VectorLanes measured = points;
  if (!scan_.is_skewed) return measured;
  Lanes<float> times;
  std::ranges::transform(scan_.image.ColumnsOf(points), times.begin(),
                         [&](int column) { return scan_.image.column_times[column]; });
  Move(measured, times, -1);
  return measured;
}

void Deskewer::Move(VectorLanes& points, const Lanes<float>& times, float sign) const {
  VectorLanes turns;
  for (int lane = 0; lane < kLanes; ++lane) turns.Set(lane, TurnAt(times[lane]));
  MoveLanes(points, times, linear_, turns, sign);
}

}  // namespace groundspeed
