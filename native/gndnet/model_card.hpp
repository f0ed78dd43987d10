#pragma once

#include <functional>
#include <optional>
#include <string>

#include "gndnet/pillar_grid.hpp"

namespace groundspeed {

// A model's ONNX metadata. docs/gndnet.md lists the keys.
struct ModelCard {
  PillarLayout layout;
  int points_per_pillar = 0;  // 0: the model reads pillar statistics, and also predicts its errors.
  bool needs_intensity = false;
  float threshold = 0;  // Points higher than this above the surface are not ground.
};

// Throws std::runtime_error if a key is missing or out of range.
ModelCard ReadModelCard(const std::function<std::optional<std::string>(const char*)>& look_up);

}  // namespace groundspeed
