#include "ground/ground_segmenter.hpp"

#include <stdexcept>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

// So far above every point that none is near it.
constexpr GroundLine kNoLine{0, 1e9F};

bool Exists(const GroundLine& line) { return line.intercept != kNoLine.intercept; }

GROUNDSPEED_VECTORIZED
GroundResult LabelPoints(const PolarGrid& grid, const GroundLine* __restrict lines, float band,
                         std::uint8_t* __restrict labels) {
  const std::int32_t* cells = grid.cells.data();
  const float* ranges = grid.ranges.data();
  const float* heights = grid.heights.data();
  const std::size_t size = grid.cells.size();
  const int outside = grid.OutsideCell();
  std::uint32_t ground = 0;
  std::uint32_t unknown = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const int cell = cells[i];
    const bool is_unknown = cell == outside;
    const bool is_ground = !is_unknown & (std::abs(heights[i] - lines[cell].HeightAt(ranges[i])) < band);
    labels[i] = is_unknown ? kLabelUnknown : (is_ground ? kLabelGround : kLabelNotGround);
    ground += is_ground;
    unknown += is_unknown;
  }
  GroundResult result;
  result.ground_points = ground;
  result.unknown_points = unknown;
  return result;
}

const GroundOptions& Checked(const GroundOptions& options) {
  if (options.n_segments < 1 || options.n_bins < 1 || !(options.r_min < options.r_max)) {
    throw std::invalid_argument("expected ground.rMin below ground.rMax, and at least one segment and bin");
  }
  return options;
}

}  // namespace

GroundSegmenter::GroundSegmenter(const GroundOptions& options, const RowMajorRotation& level_from_sensor)
    : options_(Checked(options)), level_from_sensor_(level_from_sensor), grid_(options) {}

GroundResult GroundSegmenter::Segment(const PointView& points, std::uint8_t* labels) {
  grid_.Fill(points, level_from_sensor_);
  const bool must_estimate = options_.sensor_height <= 0;
  const std::optional<double> height = must_estimate ? EstimateSensorHeight() : options_.sensor_height;

  fitted_lines_.assign(grid_.OutsideCell() + 1, kNoLine);
  for (int wedge = 0; height && wedge < options_.n_segments; ++wedge) {
    FitWedge(wedge, static_cast<float>(*height));
  }
  BorrowLinesSideways();

  GroundResult result =
      LabelPoints(grid_, lines_.data(), static_cast<float>(options_.max_dist_to_line), labels);
  result.sensor_height = height;
  result.is_height_estimated = must_estimate;
  return result;
}

// The median height of each wedge's first level stretch. Walls and the vehicle's own body make few.
std::optional<double> GroundSegmenter::EstimateSensorHeight() {
  constexpr float kMinStretch = 1.5F;
  constexpr float kMaxRise = 0.1F;
  constexpr std::size_t kMinWedges = 3;
  near_heights_.clear();
  for (int wedge = 0; wedge < options_.n_segments; ++wedge) {
    Candidate start{0, kNoLine.intercept};
    for (const Candidate& next : grid_.Wedge(wedge)) {
      if (next.height >= 0) continue;
      const float stretch = next.range - start.range;
      if (std::abs(next.height - start.height) > kMaxRise * std::max(stretch, 1.0F)) {
        start = next;
      } else if (stretch > kMinStretch) {
        near_heights_.push_back(-start.height);
        break;
      }
    }
  }
  if (near_heights_.size() < kMinWedges) return std::nullopt;
  return Median(near_heights_);
}

void GroundSegmenter::FitWedge(int wedge, float sensor_height) {
  FitPieces(grid_.Wedge(wedge), sensor_height, options_, pieces_);
  for (const GroundPiece& piece : pieces_) {
    std::fill(&fitted_lines_[piece.first_cell], &fitted_lines_[piece.last_cell + 1], piece.line);
  }
}

void GroundSegmenter::BorrowLinesSideways() {
  const int cells = grid_.OutsideCell();
  const int wedges_each_way =
      static_cast<int>(std::ceil(options_.line_search_angle * options_.n_segments / Radians(360))) - 1;
  const int reach = std::min(wedges_each_way, options_.n_segments / 2) * options_.n_bins;
  lines_.resize(fitted_lines_.size());
  for (int wedge = 0; wedge < options_.n_segments; ++wedge) {
    for (const Candidate& lowest : grid_.Wedge(wedge)) {
      const auto miss = [&](const GroundLine& line) {
        return std::abs(line.HeightAt(lowest.range) - lowest.height);
      };
      GroundLine line = fitted_lines_[lowest.cell];
      for (int step = options_.n_bins; !Exists(line) && step <= reach; step += options_.n_bins) {
        const GroundLine& left = fitted_lines_[lowest.cell + step - (lowest.cell + step < cells ? 0 : cells)];
        const GroundLine& right = fitted_lines_[lowest.cell - step + (lowest.cell >= step ? 0 : cells)];
        line = miss(left) < miss(right) ? left : right;
      }
      lines_[lowest.cell] = line;
    }
  }
}

}  // namespace groundspeed
