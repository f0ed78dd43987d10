#include "odometry/quadtree.hpp"

#include <stdexcept>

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
}

void SumChildren(const std::vector<float>& children, int child_rows, int columns, std::vector<float>& sums) {
  for (int row = 0; row < child_rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      const int child = 2 * (row * columns + column);
      sums[row / 2 * columns + column] += children[child] + children[child + 1];
    }
  }
}

struct TileShape {
  std::span<const float> row_weights, column_weights;
};

// A width of 0 is any width. The usual ones are compiled apart, so that their loops unroll.
template <int kWidth>
inline PlaneMoments SumTile(const RangeImage& image, const float* flatness, const TileShape& shape,
                            PatchQuadtree::Tile tile) {
  const auto side = static_cast<int>(shape.row_weights.size());
  const int width = kWidth > 0 ? kWidth : static_cast<int>(shape.column_weights.size());
  const int stride = image.Stride();
  const int first_row = 1 + tile.row * side;
  const int corner = image.Index(first_row, tile.column * width);
  const TimedPoint* points = image.points.data();
  int first_filled = corner;
  for (int i = 1; i < side * width && std::isnan(points[first_filled].x()); ++i)
    first_filled = corner + i / width * stride + i % width;
  PlaneMoments fit(points[first_filled]);
  for (int row = 0; row < std::min(side, image.Layout().rows - first_row); ++row) {
    for (int column = 0; column < width; ++column) {
      const int pixel = corner + row * stride + column;
      if (flatness[pixel] >= 0) fit.Add(points[pixel], shape.row_weights[row] * shape.column_weights[column]);
    }
  }
  // A copy, since sums that are built in the caller's memory do not stay in registers.
  return {fit};
}

GROUNDSPEED_VECTORIZED_WIDE __attribute__((flatten)) void SumPixels(
    const RangeImage& image, const float* flatness, const TileShape shape,
    std::span<const PatchQuadtree::Tile> tiles, std::vector<PlaneMoments>& sums) {
  const std::size_t width = shape.column_weights.size();
  sums.clear();
  for (const PatchQuadtree::Tile tile : tiles) {
    sums.push_back(width == 2   ? SumTile<2>(image, flatness, shape, tile)
                   : width == 4 ? SumTile<4>(image, flatness, shape, tile)
                   : width == 8 ? SumTile<8>(image, flatness, shape, tile)
                                : SumTile<0>(image, flatness, shape, tile));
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
  WarmUp(kUsualPixels / 4, levels_[1].count, levels_[1].sum, levels_[1].sum_of_squares);
  WarmUp(kUsualPixels / 12, tiles_, flat_tiles_, tiles_to_split_, sums_, planes_);
}

void PatchQuadtree::Extract(const RangeImage& image, std::vector<Patch>& patches) {
  flatness_.Compute(image, options_);
  SumFlatness(image);
  patches.clear();
  const Level& top = levels_.back();
  tiles_.clear();
  for (int tile = 0; tile < top.rows * top.columns; ++tile)
    tiles_.push_back({tile / top.columns, tile % top.columns});

  // A level at a time, so that its planes can be solved together.
  for (int level = options_.quadtrees_max_lvl; level >= options_.quadtrees_min_lvl; --level) {
    SortTiles(levels_[level]);
    SumPixels(image, flatness_.values.data(), {levels_[level].row_weights, levels_[level].column_weights},
              flat_tiles_, sums_);
    FitPlanes(sums_, planes_);
    for (std::size_t i = 0; i < planes_.size(); ++i) {
      const auto& [centre, normal, thickness, breadth] = planes_[i];
      if (MakesPatch(planes_[i], level, image.Layout())) {
        const int side = 1 << level;
        const int width = side * image.Layout().columns_per_row_angle;
        patches.push_back({centre, std::copysign(1.0F, normal.dot(centre.head<3>())) * normal, thickness,
                           side, static_cast<std::int16_t>(1 + flat_tiles_[i].row * side),
                           static_cast<std::int16_t>(flat_tiles_[i].column * width)});
      } else {
        tiles_to_split_.push_back(flat_tiles_[i]);
      }
    }
    tiles_.clear();
    for (int child = 0; level > options_.quadtrees_min_lvl && child < 4 * std::ssize(tiles_to_split_);
         ++child) {
      const Tile& parent = tiles_to_split_[child / 4];
      tiles_.push_back({2 * parent.row + child % 4 / 2, 2 * parent.column + child % 2});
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

// An even tile is flat or is dropped. An uneven one may have flat parts.
void PatchQuadtree::SortTiles(const Level& level) {
  const auto min_count =
      options_.valid_ratio * static_cast<double>(level.row_weights.size() * level.column_weights.size());
  flat_tiles_.resize(tiles_.size());
  tiles_to_split_.resize(tiles_.size());
  std::size_t flat = 0;
  std::size_t uneven = 0;
  for (const Tile tile : tiles_) {
    if (tile.row >= level.rows) continue;
    const int index = tile.row * level.columns + tile.column;
    const float count = level.count[index];
    const float mean = level.sum[index] / count;
    const float variance = level.sum_of_squares[index] / count - mean * mean;
    // Written to both lists and kept in one at most, since no branch on this could be predicted.
    const bool is_uneven = (count < min_count) | (variance >= Square(options_.quadtrees_std));
    flat_tiles_[flat] = tiles_to_split_[uneven] = tile;
    uneven += static_cast<std::size_t>((count > 0) & is_uneven);
    flat += static_cast<std::size_t>((count > 0) & !is_uneven & (mean < options_.quadtrees_avg));
  }
  flat_tiles_.resize(flat);
  tiles_to_split_.resize(uneven);
}

bool PatchQuadtree::MakesPatch(const FittedPlane& plane, int level, const BeamLayout& layout) const {
  // A tile narrower than the range noise has a normal that is mere chance.
  // With few beams there are too few tiles to be as choosy.
  const float min_breadth = layout.HasFewBeams() ? 0.02F : 0.04F;
  // Few beams give few tiles, so there a tile is split for as long as its parts stay broad enough.
  const bool is_worth_splitting =
      layout.HasFewBeams() && level > options_.quadtrees_min_lvl && plane.breadth > 4 * min_breadth;
  return plane.thickness < options_.max_thickness &&
         plane.breadth > std::max(min_breadth, 2 * plane.thickness) && !is_worth_splitting;
}

}  // namespace groundspeed
