#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>

namespace groundspeed {

// src/pipeline/engine/tables.ts names them in this order.
enum class ObjectClass : std::uint8_t { kUnknown, kPerson, kCyclist, kVehicle, kStructure };

// What one frame shows of an object.
struct Appearance {
  double length;
  double width;
  double top;  // Above the ground.
  double clearance;
  bool is_piece;
  double speed;    // 0 unless it is moving.
  double breadth;  // Across its way, if it is moving.
};

ObjectClass ClassBySize(const Appearance& seen);
// For a radar, which sees no size.
ObjectClass ClassBySpeed(double speed);

// A fading vote over frames. A frame that shows too little has a small say, so a class outlasts an occlusion.
class ClassVote {
 public:
  void Add(ObjectClass seen);
  ObjectClass Winner() const;

 private:
  std::array<float, 5> votes_{};
};

}  // namespace groundspeed
