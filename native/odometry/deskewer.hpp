#pragma once

#include "odometry/scan.hpp"

namespace groundspeed {

// Moves points between the instant they were measured and their scan's own time.
class Deskewer {
 public:
  explicit Deskewer(const Scan& scan)
      : is_skewed_(scan.is_skewed),
        linear_(scan.deskew_velocity.head<3>().cast<float>()),
        angular_(scan.deskew_velocity.tail<3>().cast<float>()),
        gyro_turns_(scan.gyro_turns ? &*scan.gyro_turns : nullptr) {}

  Eigen::Vector3f ToScanTime(const TimedPoint& point) const {
    return is_skewed_ ? Shift(point.head<3>(), point.w(), 1) : point.head<3>();
  }

  Eigen::Vector3f AsMeasuredIn(const RangeImage& image, const Eigen::Vector3f& point) const {
    if (!is_skewed_ || !point.allFinite()) return point;
    return Shift(point, image.column_times[image.ColumnOf(point)], -1);
  }

  PointBatch AsMeasuredIn(const RangeImage& image, PointBatch batch) const {
    if (!is_skewed_) return batch;
    const PointBatch::Indices columns = image.ColumnsOf(batch);
    for (std::size_t i = 0; i < PointBatch::kSize; ++i)
      batch.Set(i, Shift(batch.At(i), image.column_times[columns[i]], -1));
    return batch;
  }

 private:
  Eigen::Vector3f Shift(const Eigen::Vector3f& point, float seconds, float sign) const {
    const Eigen::Vector3f turn =
        sign * (gyro_turns_ != nullptr ? gyro_turns_->At(seconds) : seconds * angular_);
    const Eigen::Vector3f step = sign * seconds * linear_ + turn.cross(point);
    return point + step + turn.cross(step) / 2;
  }

  bool is_skewed_;
  Eigen::Vector3f linear_;
  Eigen::Vector3f angular_;
  const TurnTable* gyro_turns_;
};

}  // namespace groundspeed
