#include "odometry/range_image.hpp"

#include <bit>
#include <cstring>

#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

struct ScatterBatch {
  std::array<float, 4 * kPointBatch> points;
  std::array<std::int32_t, kPointBatch> columns;
};

GROUNDSPEED_VECTORIZED_WIDE
void PackPoints(const PointView points, const float* __restrict times, const Directions& directions,
                unsigned columns, ScatterBatch& __restrict batch) {
  for (std::size_t i = 0; i < points.size; ++i) {
    batch.points[4 * i] = points.x[i];
    batch.points[4 * i + 1] = points.y[i];
    batch.points[4 * i + 2] = points.z[i];
    batch.points[4 * i + 3] = PointView::WithinScan(times[i]);
    batch.columns[i] = static_cast<int>(directions.azimuth_steps[i] * columns / kAzimuthSteps);
  }
}

GROUNDSPEED_VECTORIZED_WIDE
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

GROUNDSPEED_VECTORIZED_WIDE
void FindColumns(const RangeImage& image, const VectorLanes& points, Lanes<int>& __restrict columns) {
  for (int lane = 0; lane < kLanes; ++lane) columns[lane] = image.ColumnOf(points.At(lane));
}

GROUNDSPEED_VECTORIZED_WIDE
void FindInnerPixels(const RangeImage& image, const VectorLanes& points, Lanes<int>& __restrict pixels) {
  Lanes<int> rows;
  for (int lane = 0; lane < kLanes; ++lane) rows[lane] = RangeImage::ElevationBinOf(points.At(lane));
  for (int& row : rows) row = image.Layout().row_of_bin[row];
  for (int lane = 0; lane < kLanes; ++lane)
    pixels[lane] = image.InnerPixelAt(rows[lane], image.ColumnOf(points.At(lane)));
}

}  // namespace

RangeImage::RangeImage() { WarmUp(kUsualPixels, points, inverse_ranges, elevation_sines); }

std::size_t RangeImage::Project(const PointView& cloud, RangeLimits limits, const BeamLayout& layout) {
  layout_ = layout;
  const std::size_t usable_points = Scatter(cloud, limits);
  const std::size_t size = points.size();
  inverse_ranges.resize(size);
  elevation_sines.resize(size);
  if (size > 0) MeasurePixels(points.front().data(), size, inverse_ranges.data(), elevation_sines.data());
  FillSingleGaps();
  WrapMargins(points);
  WrapMargins(inverse_ranges);
  WrapMargins(elevation_sines);
  if (cloud.time_offset != nullptr) FindColumnTimes();
  return usable_points;
}

// The last point in a pixel wins: taking the nearest would bias every range by its noise.
std::size_t RangeImage::Scatter(const PointView& cloud, RangeLimits limits) {
  // One spare row takes the points that have none, which saves a branch.
  points.resize(static_cast<std::size_t>(layout_.rows + 1) * Stride());
  // All bits set is a NaN, and memset writes whole lines without reading them first.
  std::memset(points.front().data(), 0xFF, points.size() * sizeof(TimedPoint));
  std::array<std::int32_t, kElevationBins + 1> row_starts;
  std::ranges::transform(layout_.row_of_bin, row_starts.begin(),
                         [&](int row) { return Index(std::min(row, layout_.rows), 0); });
  TimedPoint* pixels = points.data();
  Directions directions;
  alignas(64) ScatterBatch batch;
  std::size_t usable_points = 0;
  for (std::size_t first = 0; first < cloud.size; first += kPointBatch) {
    const PointView slice = cloud.Slice(first, kPointBatch);
    usable_points += directions.Measure(slice, limits);
    PackPoints(slice, cloud.TimesOfBatch(first), directions, layout_.columns, batch);
    for (std::size_t line = 0; line < slice.size; line += kFloatsPerLine) {
      cloud.Prefetch(first + kPointBatch + line);
#pragma GCC unroll 4
      for (std::size_t i = line; i < std::min(line + kFloatsPerLine, slice.size); ++i)
        pixels[row_starts[directions.elevation_bins[i]] + batch.columns[i]] =
            TimedPoint::Map(&batch.points[4 * i]);
    }
  }
  points.resize(points.size() - Stride());
  return usable_points;
}

Lanes<int> RangeImage::ColumnsOf(const VectorLanes& points) const {
  Lanes<int> columns;
  FindColumns(*this, points, columns);
  return columns;
}

Lanes<int> RangeImage::InnerPixelsOf(const VectorLanes& points) const {
  Lanes<int> pixels;
  FindInnerPixels(*this, points, pixels);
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
