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
constexpr float kHeightStep = Candidate::kLayerHeight / (1 << (kLayerShift - kRangeBits));
constexpr float kLift = 800;  // Makes every height positive.

using Lanes = std::array<float, kPointBatch>;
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
  Lanes xs, ys, turns, depths;
  for (std::size_t i = 0; i < points.size; ++i) {
    xs[i] = rotation.X(points.x[i], points.y[i], points.z[i]);
    ys[i] = rotation.Y(points.x[i], points.y[i], points.z[i]);
    heights[i] = rotation.Z(points.x[i], points.y[i], points.z[i]);
    depths[i] = layout.DepthOf(std::sqrt(xs[i] * xs[i] + ys[i] * ys[i]));
  }
  for (std::size_t i = 0; i < points.size; ++i) turns[i] = AzimuthInTurns(xs[i], ys[i]);
  for (std::size_t i = 0; i < points.size; ++i) {
    const bool is_usable = std::abs(heights[i]) < kLift;
    cells[i] = layout.CellOf(turns[i], is_usable ? depths[i] : -1);
    const auto height = static_cast<int>(is_usable ? (heights[i] + kLift) * (1 / kHeightStep) : 0);
    const auto range = static_cast<int>(depths[i] * kRangeSteps) & ((1 << kRangeBits) - 1);
    keys[i] = static_cast<std::uint32_t>(height) << kRangeBits | range;
  }
}

}  // namespace

PolarGrid::PolarGrid(const GroundOptions& options)
    : layout(options),
      columns_(layout.OutsideCell() + 1),
      candidates_(columns_.size()),
      flats_(columns_.size()) {
  WarmUp(kUsualPoints, cells, heights);
}

void PolarGrid::Fill(const PointView& points, const PlainRotation& level_from_sensor) {
  cells.resize(points.size);
  heights.resize(points.size);
  // In one sweep, which is far faster than missing the cache for them one by one.
  std::ranges::fill(columns_, Column());
  Keys keys;
  Column* columns = columns_.data();
  for (std::size_t first = 0; first < points.size; first += kPointBatch) {
    const PointView some = points.Slice(first, kPointBatch);
    std::int32_t* their_cells = &cells[first];
    LocatePoints(some, level_from_sensor, layout, their_cells, &heights[first], keys.data());
    const auto take = [&](std::size_t i) {
      const std::uint32_t key = keys[i];
      Column& column = columns[their_cells[i]];
      column.lowest_key = std::min(column.lowest_key, key);
      column.highest_key = std::max(column.highest_key, key);
      column.layers |= std::uint64_t{1} << LayerOf(key);
    };
    // Neighbouring points share cells and would wait for each other, so four distant ones go together.
    const std::size_t quarter = some.size / 4;
    for (std::size_t i = 0; i < quarter; ++i) {
      for (std::size_t part = 0; part < 4; ++part) take(part * quarter + i);
      if (i % 4 != 0) continue;
      // Meanwhile the next batch is fetched, a cache line at a time.
      const std::size_t ahead = std::min(first + kPointBatch + 4 * i, points.size - 1);
      __builtin_prefetch(points.x + ahead);
      __builtin_prefetch(points.y + ahead);
      __builtin_prefetch(points.z + ahead);
      __builtin_prefetch(&cells[ahead], 1);
      __builtin_prefetch(&heights[ahead], 1);
    }
    for (std::size_t i = 4 * quarter; i < some.size; ++i) take(i);
  }
  CollectCandidates();
  CollectFlats();
}

void PolarGrid::CollectCandidates() {
  wedge_starts_.assign(1, 0);
  const int bins = layout.bins;
  std::size_t count = 0;
  for (int wedge = 0; wedge < layout.wedges; ++wedge) {
    for (int bin = 0, cell = wedge * bins; bin < bins; ++bin, ++cell) {
      candidates_[count].cell = cell;
      count += static_cast<std::size_t>(columns_[cell].layers != 0);
    }
    wedge_starts_.push_back(count);
  }
  is_upright_.assign(layout.OutsideCell() + 2 * layout.bins, 0);
  std::uint8_t* is_upright = &is_upright_[layout.bins];
  for (Candidate& candidate : std::span(candidates_).first(count)) {
    const Column column = columns_[candidate.cell];
    const auto in_bin = static_cast<float>(column.lowest_key % (1U << kRangeBits)) / kRangeSteps;
    candidate.height = static_cast<float>(column.lowest_key >> kRangeBits) * kHeightStep - kLift;
    candidate.range =
        layout.r_min + (static_cast<float>(candidate.cell % bins) + in_bin) / layout.bins_per_metre;
    candidate.layers = static_cast<std::uint32_t>(std::rotr(
        WithoutRoof(column.layers, column.lowest_key, column.highest_key), LayerOf(column.lowest_key)));
    is_upright[candidate.cell] = candidate.IsUpright();
  }
  std::copy_n(is_upright, layout.bins, is_upright + layout.OutsideCell());
  std::copy_n(is_upright + layout.OutsideCell() - layout.bins, layout.bins, is_upright_.begin());
}

// With no branch, which spares the stages that follow one that could not be predicted.
void PolarGrid::CollectFlats() {
  flat_starts_.assign(1, 0);
  std::size_t count = 0;
  for (int wedge = 0; wedge < layout.wedges; ++wedge) {
    float last_range = 0;
    int uprights = 0;
    for (const Candidate& candidate : Wedge(wedge)) {
      flats_[count] = {candidate.range, candidate.height, candidate.cell, candidate.range - last_range,
                       uprights};
      const int is_upright = is_upright_[layout.bins + candidate.cell];
      count += 1 - is_upright;
      uprights += is_upright;
      last_range = candidate.range;
    }
    flat_starts_.push_back(count);
  }
}

std::span<const FlatCandidate> PolarGrid::Flats(int wedge) const {
  return std::span(flats_).subspan(flat_starts_[wedge], flat_starts_[wedge + 1] - flat_starts_[wedge]);
}

std::span<const Candidate> PolarGrid::Wedge(int wedge) const {
  return std::span(candidates_)
      .subspan(wedge_starts_[wedge], wedge_starts_[wedge + 1] - wedge_starts_[wedge]);
}

}  // namespace groundspeed
