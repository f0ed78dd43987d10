#include "gndnet/pillar_grid.hpp"

#include "geometry/plain_vectors.hpp"
#include "geometry/vectorize.hpp"
#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

GROUNDSPEED_VECTORIZED
void TransformToFloor(const PointView points, const PlainRotation rotation, float sensor_height,
                      float* __restrict x, float* __restrict y, float* __restrict z) {
  for (std::size_t i = 0; i < points.size; ++i) {
    x[i] = rotation.X(points.x[i], points.y[i], points.z[i]);
    y[i] = rotation.Y(points.x[i], points.y[i], points.z[i]);
    z[i] = rotation.Z(points.x[i], points.y[i], points.z[i]) + sensor_height;
  }
}

GROUNDSPEED_VECTORIZED
void FindPillars(const PillarLayout layout, const PointView points,
                 const std::int32_t* __restrict polar_cells, int outside_cell,
                 std::int32_t* __restrict cells) {
  for (std::size_t i = 0; i < points.size; ++i) {
    const float column = layout.ColumnAt(points.x[i]);
    const float row = layout.RowAt(points.y[i]);
    const bool is_inside = layout.Covers(column, row) & (points.z[i] >= layout.z_min) &
                           (points.z[i] < layout.z_max) & (polar_cells[i] != outside_cell);
    cells[i] = static_cast<int>(is_inside ? row : static_cast<float>(layout.rows)) * layout.columns +
               static_cast<int>(is_inside ? column : 0);
  }
}

}  // namespace

PillarGrid::PillarGrid(const PillarLayout& pillar_layout) : layout(pillar_layout) {
  WarmUp(kUsualPoints, x, y, z, cells);
}

void PillarGrid::Fill(const PointView& points, const Pose& floor_from_sensor,
                      std::span<const std::int32_t> polar_cells, int outside_cell) {
  for (std::vector<float>* field : {&x, &y, &z}) field->resize(points.size);
  cells.resize(points.size);
  TransformToFloor(points, PlainRotation(floor_from_sensor.linear()),
                   static_cast<float>(floor_from_sensor.translation().z()), x.data(), y.data(), z.data());
  FindPillars(layout, {.x = x.data(), .y = y.data(), .z = z.data(), .size = points.size}, polar_cells.data(),
              outside_cell, cells.data());
}

Intensities::Intensities(const PointView& points) : values_(points.intensity) {
  if (values_ != nullptr &&
      std::any_of(values_, values_ + points.size, [](float value) { return value > 1; }))
    scale_ = 1.F / 255;
}

}  // namespace groundspeed
