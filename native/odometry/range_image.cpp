#include "odometry/range_image.hpp"

#include <limits>

#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

constexpr float kEmpty = std::numeric_limits<float>::quiet_NaN();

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

RangeImage::RangeImage() { WarmUp(kUsualPixels, points, inverse_ranges, elevation_sines); }

void RangeImage::Project(const PointView& cloud, const Directions& directions, const BeamLayout& layout) {
  layout_ = layout;
  const int rows = layout_.rows;
  const int columns = layout_.columns;
  const int stride = Stride();
  const std::size_t size = static_cast<std::size_t>(rows) * stride;

  // The last point in a pixel wins: taking the nearest would bias every range by its noise.
  // One spare row takes the points that have none, which saves a branch.
  points.assign(size + stride, TimedPoint::Constant(kEmpty));
  const PointView source = cloud;
  const std::uint16_t* bins = directions.elevation_bins.data();
  const std::uint16_t* steps = directions.azimuth_steps.data();
  const std::uint8_t* row_of_bin = layout.row_of_bin.data();
  TimedPoint* first_pixel = &points[kMargin];
  for (std::size_t i = 0; i < source.size; ++i) {
    const int row = std::min<int>(row_of_bin[bins[i]], rows);
    const auto column = static_cast<int>(steps[i] * 1U * columns / kAzimuthSteps);
    first_pixel[row * stride + column] = {source.x[i], source.y[i], source.z[i], source.TimeOffset(i)};
  }
  points.resize(size);
  FillSingleGaps();
  for (int row = 0; row < rows; ++row) {
    std::copy_n(&points[Index(row, 0)], kMargin, &points[Index(row, columns)]);
    std::copy_n(&points[Index(row, columns - kMargin)], kMargin, &points[Index(row, -kMargin)]);
  }

  inverse_ranges.resize(size);
  elevation_sines.resize(size);
  if (size > 0) MeasurePixels(points.front().data(), size, inverse_ranges.data(), elevation_sines.data());
  if (cloud.time_offset != nullptr) FindColumnTimes();
}

// The midpoint of two neighbours lies on their plane, so this invents no shape.
void RangeImage::FillSingleGaps() {
  fills_.clear();
  for (int row = 1; row + 1 < layout_.rows; ++row) {
    for (int pixel = Index(row, 0), end = Index(row, layout_.columns); pixel < end; ++pixel) {
      if (!std::isnan(points[pixel].x())) continue;
      for (const int step : {1, Stride()}) {
        if (!HaveSimilarRange(points[pixel - step], points[pixel + step])) continue;
        fills_.emplace_back(pixel, step);
        break;
      }
    }
  }
  // Only now, so that no gap is filled from another.
  for (const auto& [pixel, step] : fills_) points[pixel] = (points[pixel - step] + points[pixel + step]) / 2;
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
