#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "geometry/point_view.hpp"
#include "ground/line_fit.hpp"
#include "ground/options.hpp"
#include "ground/polar_grid.hpp"

namespace groundspeed {

// SemanticKITTI's ids for "unlabelled", "other ground" and "other object".
inline constexpr std::uint8_t kLabelUnknown = 0;
inline constexpr std::uint8_t kLabelGround = 49;
inline constexpr std::uint8_t kLabelNotGround = 99;

struct GroundResult {
  std::size_t ground_points = 0;
  std::size_t unknown_points = 0;       // Not finite, or outside rMin to rMax.
  std::optional<double> sensor_height;  // As used. Empty if it was neither given nor visible.
  bool is_height_estimated = false;
};

class GroundSegmenter {
 public:
  GroundSegmenter(const GroundOptions& options, const RowMajorRotation& level_from_sensor);

  // Writes one label per point. Nothing but memory is carried from scan to scan.
  GroundResult Segment(const PointView& points, std::uint8_t* labels);

 private:
  std::optional<double> EstimateSensorHeight();
  void FitWedge(int wedge, float sensor_height);
  void BorrowLinesSideways();

  GroundOptions options_;
  RowMajorRotation level_from_sensor_;
  PolarGrid grid_;
  std::vector<GroundLine> fitted_lines_;  // Per cell.
  std::vector<GroundLine> lines_;         // The same, with gaps filled from neighbouring wedges.
  std::vector<GroundPiece> pieces_;
  std::vector<float> near_heights_;
};

}  // namespace groundspeed
