#include "tracking/tracker.hpp"

#include <doctest/doctest.h>

namespace groundspeed {
namespace {

// A box of a car's breadth and height, which reaches from `rear` to `front`, 5 m to the left.
Obstacle BoxBetween(float rear, float front) {
  Obstacle box{
      .x = (rear + front) / 2, .y = 5, .z = 0.75F, .length = front - rear, .width = 1.8F, .height = 1.5F};
  for (int corner = 0; corner < Obstacle::kOutlinePoints; ++corner) {
    box.outline[corner] = {(corner < 4 || corner >= 12 ? box.length : -box.length) / 2,
                           (corner < 8 ? box.width : -box.width) / 2};
  }
  return box;
}

TEST_CASE("an object keeps its id when a fragment breaks off, although a coasting track lies within it") {
  Tracker tracker{TrackingOptions()};
  double time = 0;
  const auto ids_after = [&](int scans, const std::vector<Obstacle>& obstacles) {
    std::vector<std::uint32_t> ids;
    for (int scan = 0; scan < scans; ++scan)
      ids = tracker.AddScan({.time = time += 0.1}, obstacles).track_of_obstacle;
    return ids;
  };
  ids_after(6, {BoxBetween(10, 12), BoxBetween(12.5F, 14)});
  const std::uint32_t whole = ids_after(2, {BoxBetween(10, 14)})[0];
  REQUIRE(whole != 0);
  CHECK(ids_after(1, {BoxBetween(10, 10.4F), BoxBetween(10.8F, 14)})[1] == whole);
}

}  // namespace
}  // namespace groundspeed
