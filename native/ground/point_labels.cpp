#include "ground/point_labels.hpp"

#include <array>

namespace groundspeed {
namespace {

// Farther than this from where the ground was seen, its height is a guess.
constexpr float kMaxDistance = 5;

GROUNDSPEED_VECTORIZED_WIDE
void LabelPoints(const std::int32_t* __restrict cells, std::size_t size, const Band* __restrict cell_bands,
                 int outside, float max_depth, float* __restrict heights, std::uint8_t* __restrict labels,
                 LabelCounts& total) {
  std::array<Band, kPointBatch> bands;
  for (std::size_t line = 0; line < size; line += kFloatsPerLine) {
    __builtin_prefetch(heights + line, 1);
    __builtin_prefetch(cells + line + kPointBatch);
#pragma GCC unroll 16
    for (std::size_t i = line; i < std::min(line + kFloatsPerLine, size); ++i)
      bands[i] = cell_bands[cells[i]];
  }
  std::array<std::int32_t, kPointBatch> wide_labels;
  LabelCounts counts = total;
  // Arithmetic on 0 and 1, since the compiler would turn conditions into branches.
  for (std::size_t i = 0; i < size; ++i) {
    const float height = heights[i] -= bands[i].ground;
    const int is_inside = cells[i] != outside;
    const int is_low = is_inside & (height < std::abs(bands[i].width));
    const int is_unsupported = is_low & (bands[i].width < 0);
    const int is_below = (is_low - is_unsupported) & (height < -max_depth);
    const int is_ground = is_low - is_unsupported - is_below;
    wide_labels[i] = (-is_ground & kLabelGround) | ((is_low - is_inside) & kLabelNotGround);
    counts.ground += is_ground;
    counts.out_of_range += 1 - is_inside;
    counts.below_ground += is_below;
    counts.unsupported += is_unsupported;
  }
  for (std::size_t i = 0; i < size; ++i) labels[i] = static_cast<std::uint8_t>(wide_labels[i]);
  total = counts;
}

// The fraction of the full band that a cell gets. It narrows near vertical objects to keep their bases out.
float BandFraction(const Prototype& lowest, int vertical_neighbours, bool is_observed) {
  constexpr std::array kNearVerticals{1.F, 0.75F, 0.75F, 0.4F, 0.4F};
  constexpr float kUnobserved = 0.75F;
  constexpr float kUnderBody = 0.65F;
  constexpr float kAtWall = 0.25F;
  const bool reaches_down = (lowest.layers & 0xFU) == 0xFU;
  const std::array fractions{kUnobserved, kNearVerticals[vertical_neighbours], kUnderBody, kAtWall};
  return fractions[lowest.IsVertical() ? 2 + static_cast<int>(reaches_down) : static_cast<int>(is_observed)];
}

}  // namespace

PointLabeller::PointLabeller(const GroundOptions& options)
    : options_(options), layout_(options), bands_(layout_.OutsideCell() + 1) {}

LabelCounts PointLabeller::Label(PolarGrid& grid, const GroundSurface& surface, std::uint8_t* labels) {
  for (int segment = 0; segment < layout_.segments; ++segment) {
    for (const Prototype& lowest : grid.Prototypes(segment))
      bands_[lowest.cell] = BandOf(lowest, grid.VerticalNeighbours(lowest.cell), surface);
  }
  LabelCounts counts;
  const float max_depth = MaxDepthBelowGround(options_);
  for (std::size_t first = 0; first < grid.cells.size(); first += kPointBatch) {
    LabelPoints(&grid.cells[first], std::min(kPointBatch, grid.cells.size() - first), bands_.data(),
                layout_.OutsideCell(), max_depth, &grid.heights[first], labels + first, counts);
  }
  return counts;
}

Band PointLabeller::BandOf(const Prototype& lowest, int vertical_neighbours,
                           const GroundSurface& surface) const {
  const int cell = surface.ClosestToObserved(lowest.cell, lowest.range);
  const float distance = surface.distances[cell];
  const float width = static_cast<float>(options_.max_dist_to_line) *
                      BandFraction(lowest, vertical_neighbours, distance == 0);
  if (distance < kMaxDistance) return {surface.heights[cell], width};
  // Unobserved ground may have risen, so the band widens. A vertical object is not ground at any height.
  constexpr float kLikelySlope = 0.04F;
  const float ground = std::min(surface.heights[cell], lowest.height);
  return {ground, lowest.IsVertical() ? -width : -width - kLikelySlope * distance};
}

}  // namespace groundspeed
