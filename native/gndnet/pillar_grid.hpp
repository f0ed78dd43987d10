#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/point_view.hpp"
#include "geometry/pose.hpp"

namespace groundspeed {

// The grid of pillars, in the floor's frame: levelled, with its origin on the ground under the sensor. Rows
// go up in y, and each row goes up in x. The defaults are those of the models that we train.
struct PillarLayout {
  int columns = 104;
  int rows = 104;
  float cell_size = 1;
  float x_min = -52;
  float y_min = -52;
  float z_min = -20;
  float z_max = 20;

  int Cells() const { return columns * rows; }
  // In cells from the grid's corner.
  float ColumnAt(float x) const { return (x - x_min) / cell_size; }
  float RowAt(float y) const { return (y - y_min) / cell_size; }
  float CentreX(int column) const { return x_min + (static_cast<float>(column) + 0.5F) * cell_size; }
  float CentreY(int row) const { return y_min + (static_cast<float>(row) + 0.5F) * cell_size; }

  // NaN is outside.
  bool Covers(float column, float row) const {
    return (column >= 0) & (column < static_cast<float>(columns)) & (row >= 0) &
           (row < static_cast<float>(rows));
  }

  // Bilinear interpolation between cell centres, constant beyond the outermost. Requires Covers(column, row).
  float Sample(const float* plane, float column, float row) const {
    const float u = std::min(std::max(column - 0.5F, 0.F), static_cast<float>(columns - 1));
    const float v = std::min(std::max(row - 0.5F, 0.F), static_cast<float>(rows - 1));
    const int left = std::min(static_cast<int>(u), columns - 2);
    const int below = std::min(static_cast<int>(v), rows - 2);
    const int cell = below * columns + left;
    const float across = u - static_cast<float>(left);
    const float low = plane[cell] + across * (plane[cell + 1] - plane[cell]);
    const float high = plane[cell + columns] + across * (plane[cell + columns + 1] - plane[cell + columns]);
    return low + (v - static_cast<float>(below)) * (high - low);
  }
};

// A scan's points, sorted into pillars.
class PillarGrid {
 public:
  explicit PillarGrid(const PillarLayout& pillar_layout);

  // Points whose `polar_cells` entry is `outside_cell` are out of range, and go into no pillar.
  void Fill(const PointView& points, const Pose& floor_from_sensor, std::span<const std::int32_t> polar_cells,
            int outside_cell);

  const PillarLayout layout;
  // Per point, in the floor's frame. A point in no pillar has the cell `layout.Cells()`.
  std::vector<float> x, y, z;
  std::vector<std::int32_t> cells;
};

// A scan's intensities from 0 to 1. Lidars give bytes, and KITTI fractions. Without any, all are 0.
class Intensities {
 public:
  explicit Intensities(const PointView& points);

  float operator[](std::size_t i) const {
    return values_ != nullptr && values_[i] > 0 ? std::min(values_[i] * scale_, 1.F) : 0;
  }

 private:
  const float* values_;
  float scale_ = 1;
};

}  // namespace groundspeed
