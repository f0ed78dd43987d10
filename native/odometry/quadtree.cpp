#include "odometry/quadtree.hpp"

#include <stdexcept>

#include "geometry/plane_fit.hpp"
#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

constexpr int kMaxLevel = 5;

// Adds one row of flatness values to a row of tiles that are kWidth pixels wide.
template <int kWidth>
inline void AddRow(const float* __restrict flatness, int tiles, float* __restrict count,
                   float* __restrict sum, float* __restrict sum_of_squares) {
  for (int tile = 0; tile < tiles; ++tile) {
    for (int i = 0; i < kWidth; ++i) {
      const float value = flatness[tile * kWidth + i];
      count[tile] += value >= 0 ? 1.0F : 0.0F;
      sum[tile] += value >= 0 ? value : 0;
      sum_of_squares[tile] += value >= 0 ? value * value : 0;
    }
  }
}

GROUNDSPEED_VECTORIZED
void AddRowOfWidth(int width, const float* flatness, int tiles, float* count, float* sum, float* squares) {
  if (width == 2) AddRow<2>(flatness, tiles, count, sum, squares);
  if (width == 4) AddRow<4>(flatness, tiles, count, sum, squares);
  if (width == 8) AddRow<8>(flatness, tiles, count, sum, squares);
}

void SumChildren(const std::vector<float>& children, int child_rows, int columns, std::vector<float>& sums) {
  for (int row = 0; row < child_rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      const int child = 2 * (row * columns + column);
      sums[row / 2 * columns + column] += children[child] + children[child + 1];
    }
  }
}

void FillGaussian(int size, double sigma, std::vector<float>& weights) {
  weights.resize(size);
  for (int i = 0; i < size; ++i) {
    weights[i] = static_cast<float>(std::exp(-Square((i - (size - 1) / 2.0) / sigma) / 2));
  }
}

}  // namespace

PatchQuadtree::PatchQuadtree(const OdometryOptions& options) : options_(options) {
  if (options.quadtrees_min_lvl < 1 || options.quadtrees_min_lvl > options.quadtrees_max_lvl ||
      options.quadtrees_max_lvl > kMaxLevel) {
    throw std::invalid_argument("expected 1 <= odometry.quadtreesMinLvl <= odometry.quadtreesMaxLvl <= 5");
  }
  levels_.resize(options.quadtrees_max_lvl + 1);
}

void PatchQuadtree::Extract(const RangeImage& image, std::vector<Patch>& patches) {
  flatness_.Compute(image, options_);
  SumFlatness(image);
  patches.clear();
  for (int row = 0; row < levels_.back().rows; ++row) {
    for (int column = 0; column < levels_.back().columns; ++column) {
      Visit(image, {options_.quadtrees_max_lvl, row, column}, patches);
    }
  }
}

// Tiles start at row 1, since row 0 has no flatness.
void PatchQuadtree::SumFlatness(const RangeImage& image) {
  const int aspect = image.Layout().columns_per_row_angle;
  const int inner_rows = std::max(image.Layout().rows - 2, 0);
  for (int n = 1; n <= options_.quadtrees_max_lvl; ++n) {
    const int side = 1 << n;
    Level& level = levels_[n];
    level.rows = (inner_rows + side - 1) / side;
    level.columns = image.Layout().columns / (side * aspect);
    const double sigma = options_.gaussian_sigma > 0 ? options_.gaussian_sigma : 0.15 * side + 0.35;
    FillGaussian(side, sigma, level.row_weights);
    FillGaussian(side * aspect, sigma * aspect, level.column_weights);
    for (const auto sums : {&Level::count, &Level::sum, &Level::sum_of_squares}) {
      (level.*sums).assign(static_cast<std::size_t>(level.rows) * level.columns, 0);
      if (n > 1) SumChildren(levels_[n - 1].*sums, levels_[n - 1].rows, level.columns, level.*sums);
    }
    for (int row = 0; n == 1 && row < inner_rows; ++row) {
      const int first = row / 2 * level.columns;
      AddRowOfWidth(2 * aspect, &flatness_.values[image.Index(row + 1, 0)], level.columns,
                    &level.count[first], &level.sum[first], &level.sum_of_squares[first]);
    }
  }
}

void PatchQuadtree::Visit(const RangeImage& image, const Tile& tile, std::vector<Patch>& patches) const {
  const Level& level = levels_[tile.level];
  if (tile.row >= level.rows) return;
  const int index = tile.row * level.columns + tile.column;
  const float count = level.count[index];
  if (count == 0) return;

  const auto area = static_cast<double>(level.row_weights.size() * level.column_weights.size());
  const float mean = level.sum[index] / count;
  const float variance = level.sum_of_squares[index] / count - mean * mean;
  if (count >= options_.valid_ratio * area && variance < Square(options_.quadtrees_std)) {
    if (mean >= options_.quadtrees_avg) return;
    if (const std::optional<Patch> patch = FitPlane(image, tile)) {
      patches.push_back(*patch);
      return;
    }
  }
  if (tile.level == options_.quadtrees_min_lvl) return;
  for (int child = 0; child < 4; ++child) {
    Visit(image, {tile.level - 1, 2 * tile.row + child / 2, 2 * tile.column + child % 2}, patches);
  }
}

std::optional<Patch> PatchQuadtree::FitPlane(const RangeImage& image, const Tile& tile) const {
  const Level& level = levels_[tile.level];
  const auto side = static_cast<int>(level.row_weights.size());
  const auto width = static_cast<int>(level.column_weights.size());
  const int first_row = 1 + tile.row * side;
  PlaneFit fit;
  for (int row = 0; row < std::min(side, image.Layout().rows - first_row); ++row) {
    const int first = image.Index(first_row + row, tile.column * width);
    for (int column = 0; column < width; ++column) {
      if (!(flatness_.values[first + column] >= 0)) continue;
      fit.Add(image.points[first + column], level.row_weights[row] * level.column_weights[column]);
    }
  }
  const FittedPlane plane = fit.Solve();
  // A tile narrower than the range noise has a normal that is mere chance.
  constexpr float kMinBreadth = 0.03F;
  constexpr float kMinBreadthPerThickness = 2.F;
  if (!(plane.thickness < options_.max_thickness && plane.breadth > kMinBreadth &&
        plane.breadth > kMinBreadthPerThickness * plane.thickness)) {
    return std::nullopt;
  }
  const bool faces_away = plane.normal.dot(plane.centre.head<3>()) >= 0;
  return Patch{plane.centre, faces_away ? plane.normal : -plane.normal, plane.thickness, side};
}

}  // namespace groundspeed
