#include "ground/polar_grid.hpp"

#include <array>
#include <bit>
#include <cstring>

#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

// A point's key is its layer, its height in the layer and its range in the bin, from the top bits down.
// So keeping the lowest point of a cell takes no branch.
constexpr int kRangeBits = 12;
constexpr int kLayerShift = kRangeBits + 6;
constexpr float kRangeSteps = 1 << kRangeBits;
constexpr float kPrototypeHeightStep = Prototype::kLayerHeight / (1 << (kLayerShift - kRangeBits));
constexpr float kHeightOffset = 800;  // Makes every height positive.

using BatchValues = std::array<float, kPointBatch>;
// Each point as a column of its own.
using PointColumns = std::array<std::uint32_t, 4 * kPointBatch>;

int LayerOf(std::uint32_t key) { return static_cast<int>((key >> kLayerShift) % 64); }

// A roof so high that its layers wrap around must not pass for something low. A wall has other layers left.
std::uint64_t WithoutRoof(std::uint64_t layers, std::uint32_t lowest_key, std::uint32_t highest_key) {
  constexpr std::uint64_t kTopLayers = std::uint64_t{0x1F} << 59U;
  const bool wraps = (highest_key >> kLayerShift) - (lowest_key >> kLayerShift) >= 64;
  return wraps ? layers & ~std::rotl(kTopLayers, LayerOf(highest_key) + 1) : layers;
}

// Three short loops are faster than one long chain of dependent steps.
GROUNDSPEED_VECTORIZED_WIDE
void LocatePoints(const PointView points, const PlainRotation rotation, const PolarLayout layout,
                  std::int32_t* __restrict cells, float* __restrict heights, PointColumns& __restrict alone) {
  BatchValues xs, ys, turns, bin_ranges;
  for (std::size_t i = 0; i < points.size; ++i) {
    xs[i] = rotation.X(points.x[i], points.y[i], points.z[i]);
    ys[i] = rotation.Y(points.x[i], points.y[i], points.z[i]);
    heights[i] = rotation.Z(points.x[i], points.y[i], points.z[i]);
    bin_ranges[i] = layout.RangeInBins(std::sqrt(xs[i] * xs[i] + ys[i] * ys[i]));
  }
  for (std::size_t i = 0; i < points.size; ++i) turns[i] = AzimuthInTurns(xs[i], ys[i]);
  for (std::size_t i = 0; i < points.size; ++i) {
    const bool is_usable = std::abs(heights[i]) < kHeightOffset;
    cells[i] = layout.CellOf(turns[i], is_usable ? bin_ranges[i] : -1);
    const auto height =
        static_cast<int>(is_usable ? (heights[i] + kHeightOffset) * (1 / kPrototypeHeightStep) : 0);
    const auto range = static_cast<int>(bin_ranges[i] * kRangeSteps) & ((1 << kRangeBits) - 1);
    const std::uint32_t key = static_cast<std::uint32_t>(height) << kRangeBits | range;
    const std::uint32_t layer = 1U << (LayerOf(key) % 32);
    const std::uint32_t upper_layer = LayerOf(key) >= 32 ? layer : 0;
    alone[4 * i] = ~key;
    alone[4 * i + 1] = key;
    alone[4 * i + 2] = layer ^ upper_layer;
    alone[4 * i + 3] = upper_layer;
  }
}

// Meanwhile the next batch is fetched, a cache line at a time.
GROUNDSPEED_VECTORIZED
void MergeIntoColumns(const PointColumns& alone, const PointView points, std::size_t first,
                      const std::int32_t* cells, const float* heights, PolarColumn* columns) {
  const std::size_t size = std::min(kPointBatch, points.size - first);
  const auto merge = [&](std::size_t i) {
    PolarColumn point;
    std::memcpy(&point, &alone[4 * i], sizeof(point));
    PolarColumn& column = columns[cells[first + i]];
    const PolarColumn with_layer = column | (point & PolarColumn{0, 0, ~0U, ~0U});
    column = with_layer > point ? with_layer : point;
  };
  // Consecutive points share cells and would stall on each other's stores, so four distant ones interleave.
  const std::size_t quarter = size / kFloatsPerLine * 4;
  for (std::size_t i = 0; i < quarter; i += 4) {
    const std::size_t ahead = std::min(first + kPointBatch + 4 * i, points.size);
    points.Prefetch(ahead);
    __builtin_prefetch(cells + ahead, 1);
    __builtin_prefetch(heights + ahead, 1);
#pragma GCC unroll 16
    for (std::size_t step = 0; step < kFloatsPerLine; ++step) merge(step % 4 * quarter + i + step / 4);
  }
  for (std::size_t i = 4 * quarter; i < size; ++i) merge(i);
}

}  // namespace

PolarGrid::PolarGrid(const GroundOptions& options)
    : layout(options),
      columns_(layout.OutsideCell() + 1),
      prototypes_(columns_.size()),
      candidates_(columns_.size()) {
  WarmUp(kUsualPoints, cells);
}

void PolarGrid::Fill(const PointView& points, const PlainRotation& level_from_sensor, float* point_heights) {
  cells.resize(points.size);
  heights = point_heights;
  // Clearing all cells in one sweep is far faster than a cache miss for each later.
  std::memset(columns_.data(), 0, columns_.size() * sizeof(PolarColumn));
  alignas(64) PointColumns alone;
  for (std::size_t first = 0; first < points.size; first += kPointBatch) {
    LocatePoints(points.Slice(first, kPointBatch), level_from_sensor, layout, &cells[first], heights + first,
                 alone);
    MergeIntoColumns(alone, points, first, cells.data(), heights, columns_.data());
  }
  CollectPrototypes();
  CollectCandidates();
}

void PolarGrid::CollectPrototypes() {
  prototype_starts_.assign(1, 0);
  const int bins = layout.bins;
  const float metres_per_bin = 1 / layout.bins_per_metre;
  is_vertical_.assign(layout.OutsideCell() + 2 * bins, 0);
  std::uint8_t* is_vertical = &is_vertical_[bins];
  Prototype* next = prototypes_.data();
  for (int segment = 0; segment < layout.segments; ++segment) {
    const PolarColumn* columns = &columns_[static_cast<std::size_t>(segment) * bins];
    Prototype* const first = next;
    for (int bin = 0; bin < bins; ++bin) {
      next->cell = bin;
      next += static_cast<int>(columns[bin][0] != 0);
    }
    for (Prototype& prototype : std::span(first, next)) {
      const int bin = prototype.cell;
      const PolarColumn column = columns[bin];
      const std::uint32_t lowest_key = ~column[0];
      const std::uint64_t layers =
          WithoutRoof(column[2] | std::uint64_t{column[3]} << 32U, lowest_key, column[1]);
      const auto in_bin = static_cast<float>(lowest_key % (1U << kRangeBits)) / kRangeSteps;
      prototype = {layout.r_min + (static_cast<float>(bin) + in_bin) * metres_per_bin,
                   static_cast<float>(lowest_key >> kRangeBits) * kPrototypeHeightStep - kHeightOffset,
                   segment * bins + bin, static_cast<std::uint32_t>(std::rotr(layers, LayerOf(lowest_key)))};
      is_vertical[prototype.cell] = prototype.IsVertical();
    }
    prototype_starts_.push_back(next - prototypes_.data());
  }
  std::copy_n(is_vertical, bins, is_vertical + layout.OutsideCell());
  std::copy_n(is_vertical + layout.OutsideCell() - bins, bins, is_vertical_.begin());
}

// Filters out the vertical cells without branching, which spares later stages an unpredictable branch.
void PolarGrid::CollectCandidates() {
  candidate_starts_.assign(1, 0);
  std::size_t count = 0;
  for (int segment = 0; segment < layout.segments; ++segment) {
    float last_range = 0;
    int verticals = 0;
    for (const Prototype& prototype : Prototypes(segment)) {
      candidates_[count] = {prototype.range, prototype.height, prototype.cell, prototype.range - last_range,
                            verticals};
      const int is_vertical = is_vertical_[layout.bins + prototype.cell];
      count += 1 - is_vertical;
      verticals += is_vertical;
      last_range = prototype.range;
    }
    candidate_starts_.push_back(count);
  }
}

std::span<const GroundCandidate> PolarGrid::Candidates(int segment) const {
  return std::span(candidates_)
      .subspan(candidate_starts_[segment], candidate_starts_[segment + 1] - candidate_starts_[segment]);
}

std::span<const Prototype> PolarGrid::Prototypes(int segment) const {
  return std::span(prototypes_)
      .subspan(prototype_starts_[segment], prototype_starts_[segment + 1] - prototype_starts_[segment]);
}

}  // namespace groundspeed
