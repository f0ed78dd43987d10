#pragma once

#include <optional>
#include <vector>

#include "odometry/flatness.hpp"
#include "odometry/options.hpp"
#include "odometry/patch.hpp"

namespace groundspeed {

// Cuts a range image into the largest tiles that are evenly flat, and fits a plane to each.
class PatchQuadtree {
 public:
  explicit PatchQuadtree(const OdometryOptions& options);

  void Extract(const RangeImage& image, std::vector<Patch>& patches);

 private:
  // Level n has tiles of 2^n rows, and of as many columns as make them square in angle.
  struct Tile {
    int level;
    int row;
    int column;
  };
  // Per tile: the count of valid pixels, and the sums of their flatness and of its square.
  struct Level {
    int rows = 0;
    int columns = 0;
    std::vector<float> count, sum, sum_of_squares;
    std::vector<float> row_weights, column_weights;
  };

  void SumFlatness(const RangeImage& image);
  void Visit(const RangeImage& image, const Tile& tile, std::vector<Patch>& patches) const;
  std::optional<Patch> FitPlane(const RangeImage& image, const Tile& tile) const;

  OdometryOptions options_;
  FlatnessImage flatness_;
  std::vector<Level> levels_;
};

}  // namespace groundspeed
