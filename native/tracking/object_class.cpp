#include "tracking/object_class.hpp"

#include <algorithm>

namespace groundspeed {
namespace {

constexpr double kRunningSpeed = 3;
constexpr double kCyclingSpeed = 10;
constexpr double kHeadTop = 2.15;

ObjectClass ClassOfMover(const Appearance& seen) {
  constexpr double kNarrowestCar = 1.4;
  constexpr double kLongestCycle = 2.5;
  if (seen.speed > kCyclingSpeed || seen.length > kLongestCycle) return ObjectClass::kVehicle;
  if (seen.breadth > kNarrowestCar)
    return seen.speed > kRunningSpeed ? ObjectClass::kVehicle : ObjectClass::kUnknown;
  if (seen.top > kHeadTop || seen.top < 0.9) return ObjectClass::kUnknown;
  return seen.speed > kRunningSpeed || seen.length > 1.5 ? ObjectClass::kCyclist : ObjectClass::kPerson;
}

}  // namespace

ObjectClass ClassBySize(const Appearance& seen) {
  if (seen.speed > 0) return ClassOfMover(seen);
  if (seen.is_piece || seen.clearance > 1.5 || seen.top > 2.8 || seen.length > 7)
    return ObjectClass::kStructure;
  if (seen.length > 2.4 && seen.width > 1.1 && seen.width < 2.4 && seen.top > 1.1)
    return ObjectClass::kVehicle;
  if (seen.top > kHeadTop && seen.length < 1.2) return ObjectClass::kStructure;
  const bool is_upright = seen.top > 1.4 && seen.top < 2 && seen.clearance < 0.6;
  return is_upright && seen.length > 0.4 && seen.length < 1 && seen.width > 0.2 ? ObjectClass::kPerson
                                                                                : ObjectClass::kUnknown;
}

ObjectClass ClassBySpeed(double speed) {
  return speed > kCyclingSpeed ? ObjectClass::kVehicle : ObjectClass::kUnknown;
}

void ClassVote::Add(ObjectClass seen) {
  constexpr float kMemory = 0.9F;
  for (float& vote : votes_) vote *= kMemory;
  votes_.at(static_cast<std::size_t>(seen)) += seen == ObjectClass::kUnknown ? 0.3F : 1;
}

ObjectClass ClassVote::Winner() const {
  return static_cast<ObjectClass>(std::ranges::max_element(votes_) - votes_.begin());
}

}  // namespace groundspeed
