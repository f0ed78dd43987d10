#pragma once

#include <Eigen/Core>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "geometry/plain_vectors.hpp"
#include "geometry/point_view.hpp"
#include "geometry/vectorize.hpp"
#include "odometry/beam_layout.hpp"

namespace groundspeed {

// x, y, z as measured, and the time offset.
using TimedPoint = Eigen::Vector4f;

// A scan by rows of elevation and columns of azimuth. Empty pixels hold NaN, which then spreads to
// whatever is computed from them. Each row repeats a margin at both ends, so windows wrap around.
class RangeImage {
 public:
  static constexpr int kMargin = 4;
  static constexpr int kOutside = -1;

  RangeImage();

  // Returns how many points were usable.
  std::size_t Project(const PointView& cloud, RangeLimits limits, const BeamLayout& layout);

  const BeamLayout& Layout() const { return layout_; }
  int Stride() const { return layout_.columns + 2 * kMargin; }
  int Index(int row, int column) const { return row * Stride() + kMargin + column; }

  int ColumnOf(const PlainVector& point) const {
    const float column = AzimuthInTurns(point.x, point.y) * static_cast<float>(layout_.columns);
    // False for NaN, which must not reach the cast.
    return std::min(static_cast<int>(column >= 0 ? column : 0), layout_.columns - 1);
  }

  static int ElevationBinOf(const PlainVector& point) {
    const float range = std::sqrt(point.SquaredNorm());
    const float sine = point.z / range;
    const bool is_usable = (std::abs(sine) < 1) & (range < std::numeric_limits<float>::infinity());
    const int bin = ElevationBin(is_usable ? sine : 0);
    return is_usable ? bin : kUnusablePoint;
  }

  // The pixel, if it has a row above and below.
  int InnerPixelAt(int row, int column) const {
    return ((row >= 1) & (row + 1 < layout_.rows)) ? Index(row, column) : kOutside;
  }
  int InnerPixelOf(const PlainVector& point) const {
    return InnerPixelAt(layout_.row_of_bin[ElevationBinOf(point)], ColumnOf(point));
  }

  Lanes<int> ColumnsOf(const VectorLanes& points) const;
  Lanes<int> InnerPixelsOf(const VectorLanes& points) const;

  // Starts to load the windows round inner pixels, from one of the arrays below.
  template <typename Pixel>
  GROUNDSPEED_PREFETCHES void Prefetch(const std::vector<Pixel>& values, std::span<const int> pixels) const {
    if (layout_.rows < 3) return;
    const int stride = Stride();
    for (const int pixel : pixels) {
      const Pixel* middle = &values[std::max(pixel, stride + 1)];
      for (const Pixel* row : {middle - stride, middle, middle + stride}) {
        __builtin_prefetch(row - 1);
        if constexpr (sizeof(Pixel) > 4) __builtin_prefetch(row + 1);
      }
    }
  }

  std::vector<TimedPoint> points;
  std::vector<float> inverse_ranges;
  std::vector<float> elevation_sines;
  std::vector<float> column_times;

 private:
  std::size_t Scatter(const PointView& cloud, RangeLimits limits);
  void FillSingleGaps();
  template <typename Pixel>
  void WrapMargins(std::vector<Pixel>& pixels) const;
  void FindColumnTimes();

  BeamLayout layout_;
  std::vector<std::pair<int, int>> fills_;  // A pixel, and how far off its two neighbours are.
};

}  // namespace groundspeed
