#pragma once

#include "gndnet/model_card.hpp"
#include "gndnet/onnx_session.hpp"
#include "gndnet/pillar_points.hpp"
#include "gndnet/pillar_statistics.hpp"
#include "ground/elevation_grid.hpp"
#include "ground/point_labels.hpp"

namespace groundspeed {

// GndNet's learned ground elevation. Within its grid it replaces the heights and labels of line fit.
class GndNet {
 public:
  // Throws std::runtime_error if the runtime or the model is of no use.
  GndNet(const GroundOptions& options, const std::string& runtime_path);

  void Refine(const FittedScan& scan, const Pose& floor_from_vehicle, LabelCounts& counts,
              ElevationGrid& elevation);

 private:
  void Infer();
  LabelCounts Relabel(const FittedScan& scan) const;
  void Resample(const Pose& floor_from_vehicle, ElevationGrid& elevation) const;

  GroundOptions options_;
  OnnxSession session_;
  ModelCard card_;
  PillarGrid pillars_;
  PillarStatistics statistics_;
  PillarPoints points_;
  // Per pillar.
  std::vector<float> heights_;
  std::vector<float> errors_;
};

}  // namespace groundspeed
