#pragma once

#include <vector>

#include "geometry/plane_fit.hpp"
#include "odometry/flatness.hpp"
#include "odometry/options.hpp"
#include "odometry/patch.hpp"

namespace groundspeed {

// Cuts a range image into the largest tiles that are evenly flat, and fits a plane to each.
class PatchQuadtree {
 public:
  // Level n has tiles of 2^n rows, and of as many columns as make them square in angle.
  struct Tile {
    int row;
    int column;
  };

  explicit PatchQuadtree(const OdometryOptions& options);

  void Extract(const RangeImage& image, std::vector<Patch>& patches);

 private:
  // Per tile: the count of valid pixels, and the sums of their flatness and of its square.
  struct Level {
    int rows = 0;
    int columns = 0;
    std::vector<float> count, sum, sum_of_squares;
    std::vector<float> row_weights, column_weights;
  };

  void SumFlatness(const RangeImage& image);
  void SortTiles(const Level& level);
  bool MakesPatch(const FittedPlane& plane, int level, const BeamLayout& layout) const;

  OdometryOptions options_;
  FlatnessImage flatness_;
  std::vector<Level> levels_;
  std::vector<Tile> tiles_, flat_tiles_, tiles_to_split_;
  std::vector<PlaneMoments> sums_;
  std::vector<FittedPlane> planes_;
};

}  // namespace groundspeed
