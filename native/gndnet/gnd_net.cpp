#include "gndnet/gnd_net.hpp"

#include <stdexcept>

namespace groundspeed {
namespace {

// A pillar is wider than a kerb or a ditch, so only points this far below the surface count as reflections.
constexpr float kMaxDepth = 0.5F;
// The predicted error, in metres, at which the confidence is a half.
constexpr float kHalfConfidentAt = 0.1F;
// The lowest confidence for a model that predicts no errors.
constexpr float kMinConfidence = 0.1F;

GROUNDSPEED_VECTORIZED
void MeasureHeightsAboveGround(const PillarLayout layout, const float* __restrict ground,
                               const PointView points, const std::int32_t* __restrict cells,
                               float* __restrict heights_above_ground) {
  for (std::size_t i = 0; i < points.size; ++i) {
    const bool is_inside = cells[i] != layout.Cells();
    const float column = layout.ColumnAt(points.x[i]);
    const float row = layout.RowAt(points.y[i]);
    const float above_ground =
        points.z[i] - layout.Sample(ground, is_inside ? column : 0, is_inside ? row : 0);
    heights_above_ground[i] = is_inside ? above_ground : heights_above_ground[i];
  }
}

}  // namespace

GndNet::GndNet(const GroundOptions& options, const std::string& runtime_path)
    : options_(options),
      session_(runtime_path, options.model),
      card_(ReadModelCard([this](const char* key) { return session_.Metadata(key); })),
      pillars_(card_.layout),
      statistics_(card_.layout),
      points_(card_.points_per_pillar, card_.needs_intensity),
      heights_(card_.layout.Cells()),
      errors_(heights_.size()) {
  if (options.model_threshold > 0) card_.threshold = static_cast<float>(options.model_threshold);
  // A model that does not fit its card fails now, and not on the road.
  points_.cells = {0};
  points_.values.resize(static_cast<std::size_t>(points_.slots) * points_.features);
  Infer();
}

void GndNet::Refine(const FittedScan& scan, const Pose& floor_from_vehicle, LabelCounts& counts,
                    ElevationGrid& elevation) {
  if (card_.needs_intensity && scan.points.intensity == nullptr)
    throw std::runtime_error("expected points with intensity, which ground.model reads, got points without");
  pillars_.Fill(scan.points, scan.floor_from_sensor, scan.grid.cells, scan.grid.layout.OutsideCell());
  if (card_.points_per_pillar > 0) {
    points_.Gather(pillars_, scan.points);
    if (points_.cells.empty()) return;
  } else {
    statistics_.Gather(pillars_, scan);
  }
  Infer();
  if (!std::ranges::all_of(heights_, [](float height) { return std::isfinite(height); }))
    throw std::runtime_error("expected finite heights from ground.model, got others");
  counts = Relabel(scan);
  Resample(floor_from_vehicle, elevation);
}

void GndNet::Infer() {
  const std::int64_t rows = card_.layout.rows;
  const std::int64_t columns = card_.layout.columns;
  const std::array outputs{Tensor{"heights", heights_, {1, 1, rows, columns}},
                           Tensor{"errors", errors_, {1, 1, rows, columns}}};
  if (card_.points_per_pillar == 0) {
    session_.Run(std::array{Tensor{"statistics", statistics_.planes, {1, kPlanes, rows, columns}}}, outputs);
    return;
  }
  const std::int64_t pillars = std::ssize(points_.cells);
  session_.Run(std::array{Tensor{"points", points_.values, {pillars, points_.slots, points_.features}},
                          Tensor{"cells", points_.cells, {pillars, 1}}},
               std::span(outputs).first(1));
}

LabelCounts GndNet::Relabel(const FittedScan& scan) const {
  float* heights_above_ground = scan.grid.heights;
  const PointView over_floor{
      .x = pillars_.x.data(), .y = pillars_.y.data(), .z = pillars_.z.data(), .size = scan.points.size};
  MeasureHeightsAboveGround(card_.layout, heights_.data(), over_floor, pillars_.cells.data(),
                            heights_above_ground);

  LabelCounts counts;
  const int no_pillar = card_.layout.Cells();
  const float threshold = card_.threshold;
  const float fitted_depth = MaxDepthBelowGround(options_);
  for (std::size_t i = 0; i < scan.points.size; ++i) {
    const float above_ground = heights_above_ground[i];
    std::uint8_t label = above_ground > threshold ? kLabelNotGround : kLabelGround;
    if (pillars_.cells[i] == no_pillar) [[unlikely]] {
      label = scan.labels[i];
    } else if (above_ground < -kMaxDepth) [[unlikely]] {
      label = kLabelUnknown;
    }
    scan.labels[i] = label;
    counts.ground += static_cast<int>(label == kLabelGround);
    if (label != kLabelUnknown) [[likely]]
      continue;
    const bool is_in_range = scan.grid.cells[i] != scan.grid.layout.OutsideCell();
    const bool is_below = pillars_.cells[i] != no_pillar || above_ground < -fitted_depth;
    ++(!is_in_range ? counts.out_of_range : is_below ? counts.below_ground : counts.unsupported);
  }
  return counts;
}

void GndNet::Resample(const Pose& floor_from_vehicle, ElevationGrid& elevation) const {
  const PillarLayout& layout = card_.layout;
  const int side = elevation.cells_per_side;
  const Eigen::Isometry3f to_floor = floor_from_vehicle.cast<float>();
  const Eigen::Vector3f up = to_floor.linear().col(2);
  const auto centre = [&](int index) {
    return static_cast<float>(elevation.cell_size * (index + (1 - side) / 2.0));
  };
  for (int cell = 0; cell < side * side; ++cell) {
    // The vehicle's z axis may lean, so its intersection with the ground is found by fixed-point iteration.
    const Eigen::Vector3f start = to_floor * Eigen::Vector3f(centre(cell % side), centre(cell / side), 0);
    float height = 0;
    float column = 0;
    float row = 0;
    for (int step = 0; step < 2 && layout.Covers(column, row); ++step) {
      column = layout.ColumnAt(start.x() + height * up.x());
      row = layout.RowAt(start.y() + height * up.y());
      if (layout.Covers(column, row))
        height = (layout.Sample(heights_.data(), column, row) - start.z()) / up.z();
    }
    if (!layout.Covers(column, row)) continue;
    elevation.heights[cell] = height;
    const float error = layout.Sample(errors_.data(), column, row);
    elevation.confidences[cell] = card_.points_per_pillar == 0 && error >= 0
                                      ? kHalfConfidentAt / (kHalfConfidentAt + error)
                                      : std::max(elevation.confidences[cell], kMinConfidence);
  }
}

}  // namespace groundspeed
