#include "odometry/range_image.hpp"

#include <bit>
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

// Notes for each pixel which two neighbours can fill it: 0 for none, 1 for those beside it, 2 for the others.
GROUNDSPEED_VECTORIZED_WIDE
void FindSingleGaps(const float* __restrict inverse_ranges, int count, int stride,
                    std::uint8_t* __restrict ways) {
  constexpr float kMaxRatio = 1.2F;
  const auto are_similar = [](float a, float b) { return (a < kMaxRatio * b) & (b < kMaxRatio * a); };
  for (int i = 0; i < count; ++i) {
    const int beside = are_similar(inverse_ranges[i - 1], inverse_ranges[i + 1]);
    const int above = are_similar(inverse_ranges[i - stride], inverse_ranges[i + stride]);
    ways[i] = static_cast<std::uint8_t>(std::isnan(inverse_ranges[i]) ? beside | (above & ~beside) << 1 : 0);
  }
}

GROUNDSPEED_VECTORIZED
void MeasureColumns(const PointBatch& __restrict batch, int columns, std::int32_t* __restrict found) {
  for (std::size_t i = 0; i < PointBatch::kSize; ++i) {
    const float column = AzimuthInTurns(batch.x[i], batch.y[i]) * static_cast<float>(columns);
    found[i] = std::min(static_cast<int>(column >= 0 ? column : 0), columns - 1);
  }
}

GROUNDSPEED_VECTORIZED
void MeasureElevations(const PointBatch& __restrict batch, std::int32_t* __restrict bins) {
  for (std::size_t i = 0; i < PointBatch::kSize; ++i) {
    const float range =
        std::sqrt(batch.x[i] * batch.x[i] + batch.y[i] * batch.y[i] + batch.z[i] * batch.z[i]);
    const float sine = batch.z[i] / range;
    const bool is_usable = (std::abs(sine) < 1) & (range < std::numeric_limits<float>::infinity());
    const int bin = ElevationBin(is_usable ? sine : 0);
    bins[i] = is_usable ? bin : kUnusablePoint;
  }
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
  inverse_ranges.resize(size);
  elevation_sines.resize(size);
  if (size > 0) MeasurePixels(points.front().data(), size, inverse_ranges.data(), elevation_sines.data());
  FillSingleGaps();
  WrapMargins(points);
  WrapMargins(inverse_ranges);
  WrapMargins(elevation_sines);
  if (cloud.time_offset != nullptr) FindColumnTimes();
}

PointBatch::Indices RangeImage::ColumnsOf(const PointBatch& batch) const {
  PointBatch::Indices columns;
  MeasureColumns(batch, layout_.columns, columns.data());
  return columns;
}

PointBatch::Indices RangeImage::InnerPixelsOf(const PointBatch& batch) const {
  PointBatch::Indices pixels = ColumnsOf(batch);
  PointBatch::Indices bins;
  MeasureElevations(batch, bins.data());
  for (std::size_t i = 0; i < PointBatch::kSize; ++i) {
    const int row = layout_.row_of_bin[bins[i]];
    const bool is_inner = (row >= 1) & (row + 1 < layout_.rows);
    pixels[i] = is_inner ? Index(row, pixels[i]) : kOutside;
  }
  return pixels;
}

// The midpoint of two neighbours lies on their plane, so this invents no shape.
void RangeImage::FillSingleGaps() {
  fills_.clear();
  // A byte for each pixel of a row, read eight at a time.
  std::vector<std::uint64_t> ways(layout_.columns / 8 + 1);
  for (int row = 1; row + 1 < layout_.rows; ++row) {
    const int first = Index(row, 0);
    FindSingleGaps(&inverse_ranges[first], layout_.columns, Stride(),
                   reinterpret_cast<std::uint8_t*>(ways.data()));
    for (int word = 0; word < std::ssize(ways); ++word) {
      for (std::uint64_t bits = ways[word]; bits != 0; bits &= bits - 1) {
        const int bit = std::countr_zero(bits);
        fills_.emplace_back(first + 8 * word + bit / 8, bit % 8 == 0 ? 1 : Stride());
      }
    }
  }
  // Only now, so that no gap is filled from another.
  for (const auto& [pixel, step] : fills_) {
    points[pixel] = (points[pixel - step] + points[pixel + step]) / 2;
    inverse_ranges[pixel] = 1 / points[pixel].head<3>().norm();
    elevation_sines[pixel] = points[pixel].z() * inverse_ranges[pixel];
  }
}

template <typename Pixel>
void RangeImage::WrapMargins(std::vector<Pixel>& pixels) const {
  const int columns = layout_.columns;
  for (int row = 0; row < layout_.rows; ++row) {
    std::copy_n(&pixels[Index(row, 0)], kMargin, &pixels[Index(row, columns)]);
    std::copy_n(&pixels[Index(row, columns - kMargin)], kMargin, &pixels[Index(row, -kMargin)]);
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
