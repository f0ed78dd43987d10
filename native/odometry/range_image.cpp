#include "odometry/range_image.hpp"

#include <limits>

namespace groundspeed {
namespace {

constexpr float kEmpty = std::numeric_limits<float>::quiet_NaN();
constexpr std::int32_t kNoSource = -1;

GROUNDSPEED_VECTORIZED
void MeasurePixels(const float* __restrict points, std::size_t size, float* __restrict inverse_ranges,
                   float* __restrict elevation_sines) {
  for (std::size_t i = 0; i < size; ++i) {
    const float* point = points + 4 * i;
    inverse_ranges[i] = 1 / std::sqrt(point[0] * point[0] + point[1] * point[1] + point[2] * point[2]);
    elevation_sines[i] = point[2] * inverse_ranges[i];
  }
}

bool HaveSimilarRange(const TimedPoint& a, const TimedPoint& b) {
  constexpr float kMaxSquaredRatio = 1.2F * 1.2F;
  const float square_a = a.head<3>().squaredNorm();
  const float square_b = b.head<3>().squaredNorm();
  return square_a < kMaxSquaredRatio * square_b && square_b < kMaxSquaredRatio * square_a;
}

}  // namespace

void RangeImage::Project(const PointView& cloud, const Directions& directions) {
  layout_ = FindBeamLayout(directions);
  const int rows = layout_.rows;
  const int columns = layout_.columns;
  const int stride = Stride();
  const std::size_t size = static_cast<std::size_t>(rows) * stride;

  // The last point in a pixel wins: taking the nearest would bias every range by its noise.
  // One spare row takes the points that have none, which saves a branch.
  source_indices_.assign(size + stride, kNoSource);
  for (std::size_t i = 0; i < cloud.size; ++i) {
    const int row = std::min<int>(layout_.row_of_bin[directions.elevation_bins[i]], rows);
    const auto column = static_cast<int>(directions.azimuth_steps[i] * 1U * columns / kAzimuthSteps);
    source_indices_[row * stride + kMargin + column] = static_cast<std::int32_t>(i);
  }

  points.resize(size);
  for (std::size_t pixel = 0; pixel < size; ++pixel) {
    const std::int32_t i = source_indices_[pixel];
    points[pixel] = i == kNoSource ? TimedPoint::Constant(kEmpty)
                                   : TimedPoint(cloud.x[i], cloud.y[i], cloud.z[i],
                                                cloud.time_offset != nullptr ? cloud.time_offset[i] : 0);
  }
  FillSingleGaps();
  for (int row = 0; row < rows; ++row) {
    std::copy_n(&points[Index(row, 0)], kMargin, &points[Index(row, columns)]);
    std::copy_n(&points[Index(row, columns - kMargin)], kMargin, &points[Index(row, -kMargin)]);
  }

  inverse_ranges.resize(size);
  elevation_sines.resize(size);
  if (size > 0) MeasurePixels(points.front().data(), size, inverse_ranges.data(), elevation_sines.data());
  FindColumnTimes();
}

// The midpoint of two neighbours lies on their plane, so this invents no shape.
void RangeImage::FillSingleGaps() {
  const int stride = Stride();
  for (int row = 1; row + 1 < layout_.rows; ++row) {
    for (int pixel = Index(row, 0); pixel < Index(row, layout_.columns); ++pixel) {
      if (source_indices_[pixel] != kNoSource) continue;
      for (const int step : {1, stride}) {
        if (source_indices_[pixel - step] == kNoSource || source_indices_[pixel + step] == kNoSource)
          continue;
        if (!HaveSimilarRange(points[pixel - step], points[pixel + step])) continue;
        points[pixel] = (points[pixel - step] + points[pixel + step]) / 2;
        break;
      }
    }
  }
}

void RangeImage::FindColumnTimes() {
  column_times.assign(layout_.columns, 0);
  for (int column = 0; column < layout_.columns; ++column) {
    for (int row = 0; row < layout_.rows; ++row) {
      const float time = points[Index(row, column)].w();
      if (!std::isfinite(time)) continue;
      column_times[column] = time;
      break;
    }
  }
}

}  // namespace groundspeed
