#pragma once

#include <functional>
#include <optional>
#include <string>

#include "gndnet/pillar_grid.hpp"

namespace groundspeed {

// What a model says of itself, in its metadata. docs/gndnet.md has the keys.
struct ModelCard {
  PillarLayout layout;
  int points_per_pillar = 0;  // 0: it reads the pillars' statistics, and also gives its likely errors.
  bool needs_intensity = false;
  float threshold = 0;  // How far above the ground things begin.
};

// Throws std::runtime_error if a key is missing or out of range.
ModelCard ReadModelCard(const std::function<std::optional<std::string>(const char*)>& look_up);

}  // namespace groundspeed
