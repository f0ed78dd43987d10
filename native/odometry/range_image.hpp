#pragma once

#include <Eigen/Core>
#include <utility>
#include <vector>

#include "geometry/point_view.hpp"
#include "geometry/vectorize.hpp"
#include "odometry/beam_layout.hpp"

namespace groundspeed {

// x, y, z as measured, and the time offset.
using TimedPoint = Eigen::Vector4f;

// A few points by coordinate, so that their projection vectorises.
struct PointBatch {
  static constexpr std::size_t kSize = 64;
  using Indices = std::array<std::int32_t, kSize>;

  Eigen::Vector3f At(std::size_t i) const { return {x[i], y[i], z[i]}; }
  void Set(std::size_t i, const Eigen::Vector3f& point) {
    x[i] = point.x();
    y[i] = point.y();
    z[i] = point.z();
  }

  std::array<float, kSize> x{}, y{}, z{};
};

// A scan by rows of elevation and columns of azimuth. Empty pixels hold NaN, which then spreads to
// whatever is computed from them. Each row repeats a margin at both ends, so windows wrap around.
class RangeImage {
 public:
  static constexpr int kMargin = 4;
  static constexpr int kOutside = -1;

  RangeImage();

  void Project(const PointView& cloud, const Directions& directions, const BeamLayout& layout);

  const BeamLayout& Layout() const { return layout_; }
  int Stride() const { return layout_.columns + 2 * kMargin; }
  int Index(int row, int column) const { return row * Stride() + kMargin + column; }

  int ColumnOf(const Eigen::Vector3f& point) const {
    const float column = AzimuthInTurns(point.x(), point.y()) * static_cast<float>(layout_.columns);
    return std::min(static_cast<int>(column), layout_.columns - 1);
  }

  // The pixel that looks towards `point`, if it has a row above and below.
  int InnerPixelOf(const Eigen::Vector3f& point) const {
    const float range = point.norm();
    const float sine = point.z() / range;
    if (!(std::abs(sine) < 1 && std::isfinite(range))) return kOutside;
    const int row = layout_.row_of_bin[ElevationBin(sine)];
    return row >= 1 && row + 1 < layout_.rows ? Index(row, ColumnOf(point)) : kOutside;
  }

  PointBatch::Indices ColumnsOf(const PointBatch& batch) const;
  PointBatch::Indices InnerPixelsOf(const PointBatch& batch) const;

  // Starts to load the window round an inner pixel.
  void Prefetch(int pixel) const {
    for (int row = -1; pixel != kOutside && row <= 1; ++row)
      __builtin_prefetch(&points[pixel + row * Stride()]);
  }

  std::vector<TimedPoint> points;
  std::vector<float> inverse_ranges;
  std::vector<float> elevation_sines;
  std::vector<float> column_times;

 private:
  void FillSingleGaps();
  template <typename Pixel>
  void WrapMargins(std::vector<Pixel>& pixels) const;
  void FindColumnTimes();

  BeamLayout layout_;
  std::vector<std::pair<int, int>> fills_;  // A pixel, and how far off its two neighbours are.
};

}  // namespace groundspeed
