#include "odometry/beam_layout.hpp"

#include <bit>
#include <optional>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

// Within a thin slice of azimuth every beam keeps one elevation, however much it wanders elsewhere.
constexpr int kSlices = 32;
constexpr int kSliceSpacing = kAzimuthSteps / kSlices;
constexpr int kSliceWidth = 128;
constexpr int kSameBeamBins = 3;
constexpr int kMinRowBins = 10;
constexpr int kColumnMultiple = 128;
// A prime, so that it meets every beam in turn.
constexpr std::size_t kSampleStride = 13;

struct Slices {
  std::array<std::vector<int>, kSlices> beams;  // Elevation bins, rising.
  int point_count = 0;
  int beam_count = 0;
  std::size_t usable_points = 0;
  std::array<int, kElevationBins + 1>
      sampled_bins{};  // How many of every kSampleStride-th point lie in each.
};

GROUNDSPEED_VECTORIZED_WIDE
std::uint32_t MeasureDirections(const PointView points, float min_range, float max_range,
                                std::int32_t* __restrict elevation_bins,
                                std::int32_t* __restrict azimuth_steps) {
  std::uint32_t usable_points = 0;
  for (std::size_t i = 0; i < points.size; ++i) {
    const float x = points.x[i];
    const float y = points.y[i];
    const float z = points.z[i];
    const float range = std::sqrt(x * x + y * y + z * z);
    // False for NaN, which must not reach the casts.
    const bool usable = (range > min_range) & (range < max_range);
    const int bin = ElevationBin(usable ? z / range : 0);
    const float turns = usable ? AzimuthInTurns(x, y) : 0;
    elevation_bins[i] = usable ? bin : kUnusablePoint;
    azimuth_steps[i] = static_cast<int>(turns * kAzimuthSteps) & (kAzimuthSteps - 1);
    usable_points += usable;
  }
  return usable_points;
}

Slices FindBeamsInSlices(const PointView& points, RangeLimits limits) {
  constexpr int kWords = kElevationBins / 64;
  std::array<std::array<std::uint64_t, kWords>, kSlices> is_hit{};
  Slices slices;
  Directions directions;
  std::size_t sample = 0;
  for (std::size_t first = 0; first < points.size; first += kPointBatch) {
    const PointView batch = points.Slice(first, kPointBatch);
    slices.usable_points += directions.Measure(batch, limits);
    for (; sample < first + batch.size; sample += kSampleStride)
      ++slices.sampled_bins[directions.elevation_bins[sample - first]];
    for (std::size_t i = 0; i < batch.size; ++i) {
      const unsigned step = directions.azimuth_steps[i];
      const unsigned bin = directions.elevation_bins[i];
      if (step % kSliceSpacing >= kSliceWidth || bin == kUnusablePoint) continue;
      is_hit[step / kSliceSpacing][bin / 64] |= std::uint64_t{1} << (bin % 64);
      ++slices.point_count;
    }
  }
  for (int slice = 0; slice < kSlices; ++slice) {
    std::vector<int>& beams = slices.beams[slice];
    for (int word = 0; word < kWords; ++word) {
      for (std::uint64_t bits = is_hit[slice][word]; bits != 0; bits &= bits - 1) {
        const int bin = word * 64 + std::countr_zero(bits);
        if (beams.empty() || bin - beams.back() > kSameBeamBins) beams.push_back(bin);
      }
    }
    slices.beam_count += static_cast<int>(beams.size());
  }
  return slices;
}

std::vector<int>::const_iterator Nearest(const std::vector<int>& beams, int bin) {
  const auto above = std::lower_bound(beams.begin(), beams.end(), bin);
  if (above == beams.begin()) return above;
  return above == beams.end() || bin - above[-1] < *above - bin ? above - 1 : above;
}

// One typical gap above `bin`, then snapped to where most slices have a beam.
std::optional<int> NextRowCentre(const Slices& slices, int bin, std::vector<int>& votes) {
  votes.clear();
  for (const std::vector<int>& beams : slices.beams) {
    if (beams.empty()) continue;
    const auto nearest = Nearest(beams, bin);
    const auto next = std::lower_bound(nearest, beams.end(), *nearest + kMinRowBins);
    if (next != beams.end() && std::abs(*nearest - bin) <= *next - *nearest)
      votes.push_back(*next - *nearest);
  }
  if (votes.size() < 2) return std::nullopt;
  const int gap = Quantile(votes, 0.4);

  votes.clear();
  for (const std::vector<int>& beams : slices.beams) {
    if (beams.empty()) continue;
    const int beam = *Nearest(beams, bin + gap);
    if (2 * std::abs(beam - bin - gap) < gap) votes.push_back(beam);
  }
  return std::max(votes.empty() ? bin + gap : Median(votes), bin + kMinRowBins);
}

std::vector<int> FindRowCentres(const Slices& slices) {
  std::vector<int> votes;
  for (const std::vector<int>& beams : slices.beams) {
    if (!beams.empty()) votes.push_back(beams.front());
  }
  std::vector<int> centres;
  if (votes.empty()) return centres;
  for (std::optional<int> centre = Quantile(votes, 0.2); centre && centres.size() < BeamLayout::kMaxRows;
       centre = NextRowCentre(slices, *centre, votes)) {
    centres.push_back(*centre);
  }
  return centres;
}

double Crowding(const Slices& slices, const BeamLayout& layout) {
  std::array<int, BeamLayout::kNoRow + 1> counts{};
  for (int bin = 0; bin < kElevationBins; ++bin) counts[layout.row_of_bin[bin]] += slices.sampled_bins[bin];
  const int most = *std::max_element(counts.begin(), counts.begin() + layout.rows);
  return 1.0 * kSampleStride * most * layout.rows / static_cast<double>(slices.usable_points);
}

}  // namespace

std::size_t Directions::Measure(const PointView& batch, RangeLimits limits) {
  return MeasureDirections(batch, limits.least, limits.most, elevation_bins.data(), azimuth_steps.data());
}

BeamLayout FindBeamLayout(const PointView& points, RangeLimits limits) {
  BeamLayout layout;
  layout.row_of_bin.fill(BeamLayout::kNoRow);
  layout.columns = kColumnMultiple;
  const Slices slices = FindBeamsInSlices(points, limits);
  layout.usable_points = slices.usable_points;
  const std::vector<int> centres = FindRowCentres(slices);
  if (centres.size() < 3) return layout;

  layout.rows = static_cast<int>(centres.size());
  std::vector<int> gaps;
  for (int row = 0; row < layout.rows; ++row) {
    const int below = row > 0 ? centres[row] - centres[row - 1] : centres[1] - centres[0];
    const int above = row + 1 < layout.rows ? centres[row + 1] - centres[row] : below;
    const int end = std::min(centres[row] + (above + 1) / 2, kElevationBins);
    for (int bin = std::max(centres[row] - below / 2, 0); bin < end; ++bin) {
      layout.row_of_bin[bin] = static_cast<std::uint8_t>(row);
    }
    gaps.push_back(above);
  }

  // Somewhat fewer columns than firings, so that jitter leaves no holes.
  const double firings = 1.0 * slices.point_count / slices.beam_count * kAzimuthSteps / kSliceWidth;
  layout.columns = kColumnMultiple * std::clamp(static_cast<int>(0.95 * firings / kColumnMultiple), 2, 8);
  const double row_angle = 2.0 * Median(gaps) / kElevationBins;
  const double aspect = row_angle / (Radians(360) / layout.columns);
  layout.columns_per_row_angle = aspect > 2.5 ? 2 : 1;
  layout.crowding = Crowding(slices, layout);
  return layout;
}

}  // namespace groundspeed
