#include "ground/polar_grid.hpp"

#include <array>
#include <bit>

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
using Keys = std::array<std::uint32_t, kPointBatch>;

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
                  std::int32_t* __restrict cells, float* __restrict heights, std::uint32_t* __restrict keys) {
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
    keys[i] = static_cast<std::uint32_t>(height) << kRangeBits | range;
  }
}

}  // namespace

PolarGrid::PolarGrid(const GroundOptions& options)
    : layout(options),
      columns_(layout.OutsideCell() + 1),
      prototypes_(columns_.size()),
      candidates_(columns_.size()) {
  WarmUp(kUsualPoints, cells, heights);
}

void PolarGrid::Fill(const PointView& points, const PlainRotation& level_from_sensor) {
  cells.resize(points.size);
  heights.resize(points.size);
  // Clearing all cells in one sweep is far faster than a cache miss for each later.
  std::ranges::fill(columns_, Column());
  Keys keys;
  Column* columns = columns_.data();
  for (std::size_t first = 0; first < points.size; first += kPointBatch) {
    const PointView batch = points.Slice(first, kPointBatch);
    std::int32_t* batch_cells = &cells[first];
    LocatePoints(batch, level_from_sensor, layout, batch_cells, &heights[first], keys.data());
    const auto accumulate = [&](std::size_t i) {
      const std::uint32_t key = keys[i];
      Column& column = columns[batch_cells[i]];
      column.lowest_key = std::min(column.lowest_key, key);
      column.highest_key = std::max(column.highest_key, key);
      column.layers |= std::uint64_t{1} << LayerOf(key);
    };
    // Consecutive points share cells and would stall on each other's stores, so four distant ones interleave.
    const std::size_t quarter = batch.size / 4;
    for (std::size_t i = 0; i < quarter; ++i) {
      for (std::size_t part = 0; part < 4; ++part) accumulate(part * quarter + i);
      if (i % 4 != 0) continue;
      // Meanwhile the next batch is fetched, a cache line at a time.
      const std::size_t ahead = std::min(first + kPointBatch + 4 * i, points.size - 1);
      __builtin_prefetch(points.x + ahead);
      __builtin_prefetch(points.y + ahead);
      __builtin_prefetch(points.z + ahead);
      __builtin_prefetch(&cells[ahead], 1);
      __builtin_prefetch(&heights[ahead], 1);
    }
    for (std::size_t i = 4 * quarter; i < batch.size; ++i) accumulate(i);
  }
  CollectPrototypes();
  CollectCandidates();
}

void PolarGrid::CollectPrototypes() {
  prototype_starts_.assign(1, 0);
  const int bins = layout.bins;
  std::size_t count = 0;
  for (int segment = 0; segment < layout.segments; ++segment) {
    for (int bin = 0, cell = segment * bins; bin < bins; ++bin, ++cell) {
      prototypes_[count].cell = cell;
      count += static_cast<std::size_t>(columns_[cell].layers != 0);
    }
    prototype_starts_.push_back(count);
  }
  is_vertical_.assign(layout.OutsideCell() + 2 * layout.bins, 0);
  std::uint8_t* is_vertical = &is_vertical_[layout.bins];
  for (Prototype& prototype : std::span(prototypes_).first(count)) {
    const Column column = columns_[prototype.cell];
    const auto in_bin = static_cast<float>(column.lowest_key % (1U << kRangeBits)) / kRangeSteps;
    prototype.height =
        static_cast<float>(column.lowest_key >> kRangeBits) * kPrototypeHeightStep - kHeightOffset;
    prototype.range =
        layout.r_min + (static_cast<float>(prototype.cell % bins) + in_bin) / layout.bins_per_metre;
    prototype.layers = static_cast<std::uint32_t>(std::rotr(
        WithoutRoof(column.layers, column.lowest_key, column.highest_key), LayerOf(column.lowest_key)));
    is_vertical[prototype.cell] = prototype.IsVertical();
  }
  std::copy_n(is_vertical, layout.bins, is_vertical + layout.OutsideCell());
  std::copy_n(is_vertical + layout.OutsideCell() - layout.bins, layout.bins, is_vertical_.begin());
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
