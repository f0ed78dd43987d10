#pragma once

#include <stdexcept>
#include <string>

namespace groundspeed {

// A wheeled vehicle obeys non-holonomic constraints. A free one, such as a drone, may move any way.
inline bool IsWheeled(const std::string& motion_model) {
  if (motion_model != "wheeled" && motion_model != "free")
    throw std::invalid_argument("expected motionModel wheeled or free, got " + motion_model);
  return motion_model == "wheeled";
}

}  // namespace groundspeed
