#include "ground/elevation_grid.hpp"

#include <array>
#include <limits>

namespace groundspeed {
namespace {

// The distance from observed ground, in metres, at which the confidence reaches 0.
constexpr float kNoConfidenceAt = 8;

// A value that is linear in the column.
struct Linear {
  float start;
  float step;

  float At(int column) const { return start + step * static_cast<float>(column); }
};

// Where a row of cells lies on the floor, in the levelled frame, and how high that is in the vehicle's.
struct Row {
  Linear x, y, z, vehicle_z;
  int size;
};

GROUNDSPEED_VECTORIZED_WIDE
void SampleRow(const Row row, const PolarLayout layout, const float* __restrict surface_heights,
               const float* __restrict distances, float* __restrict heights, float* __restrict confidences) {
  std::array<int, GroundOptions::kMaxGridCells> cells;
  for (int column = 0; column < row.size; ++column) {
    const float x = row.x.At(column);
    const float y = row.y.At(column);
    cells[column] = layout.CellOf(AzimuthInTurns(x, y), layout.RangeInBins(std::sqrt(x * x + y * y)));
  }
  for (int column = 0; column < row.size; ++column) {
    heights[column] = surface_heights[cells[column]];
    confidences[column] = 1 - distances[cells[column]] / kNoConfidenceAt;
  }
  for (int column = 0; column < row.size; ++column) {
    const float height = row.vehicle_z.At(column) + heights[column] - row.z.At(column);
    confidences[column] = confidences[column] > 0 ? confidences[column] : 0;
    heights[column] = confidences[column] > 0 ? height : std::numeric_limits<float>::quiet_NaN();
  }
}

}  // namespace

ElevationGrid SampleElevation(const GroundSurface& surface, const Floor& floor,
                              const Pose& level_from_vehicle, const GroundOptions& options) {
  const int side = options.grid_cells;
  const auto cells = static_cast<std::size_t>(side) * side;
  ElevationGrid grid{side, options.grid_cell_size, std::vector<float>(cells), std::vector<float>(cells)};
  const Eigen::Vector3d vehicle_up = level_from_vehicle.linear().col(2);
  // x, y and z in the levelled frame, then z in the vehicle's.
  const auto on_floor = [&](int column, int row) -> Eigen::Vector4f {
    const Eigen::Vector3d centre =
        grid.cell_size * Eigen::Vector3d(column + (1 - side) / 2.0, row + (1 - side) / 2.0, 0);
    const Eigen::Vector3d point = level_from_vehicle * centre;
    const double z = -(floor.up.dot(point) + floor.height) / floor.up.dot(vehicle_up);
    return (Eigen::Vector4d() << point + z * vehicle_up, z).finished().cast<float>();
  };
  for (int row = 0; row < side; ++row) {
    const Eigen::Vector4f start = on_floor(0, row);
    const Eigen::Vector4f step = on_floor(1, row) - start;
    const auto first = static_cast<std::size_t>(row) * side;
    SampleRow({{start[0], step[0]}, {start[1], step[1]}, {start[2], step[2]}, {start[3], step[3]}, side},
              PolarLayout(options), surface.heights.data(), surface.distances.data(), &grid.heights[first],
              &grid.confidences[first]);
  }
  return grid;
}

}  // namespace groundspeed
