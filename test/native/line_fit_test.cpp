#include "ground/line_fit.hpp"

#include <doctest/doctest.h>

#include <functional>

namespace groundspeed {
namespace {

struct Span {
  int first_cell, last_cell;
  float slope;
};

// One candidate per metre, from 3 to 30 m, for a sensor 2 m up. Its cell is its range.
std::vector<Span> LinesOf(const std::function<float(float)>& height_at) {
  std::vector<GroundCandidate> candidates;
  for (int range = 3; range <= 30; ++range) {
    candidates.push_back({static_cast<float>(range), height_at(static_cast<float>(range)) - 2, range});
  }
  LineFitter fitter{GroundOptions()};
  std::vector<Span> spans;
  for (const auto& [line, members] : fitter.Fit(candidates, {0, -2}))
    spans.push_back({members.front().cell, members.back().cell, line.slope});
  return spans;
}

TEST_CASE("a reflection below the road does not break its line") {
  const auto lines = LinesOf([](float range) { return range == 12 ? -1.5F : 0; });
  REQUIRE(lines.size() == 1);
  CHECK(lines[0].last_cell == 30);
}

TEST_CASE("a road that starts to climb is two lines") {
  const auto lines = LinesOf([](float range) { return 0.2F * std::max(range - 15, 0.0F); });
  REQUIRE(lines.size() == 2);
  CHECK(lines[0].last_cell == 15);
  CHECK(lines[1].slope == doctest::Approx(0.2));
  CHECK(lines[1].last_cell == 30);
}

TEST_CASE("a car's roof is no ground, and the road behind it is") {
  const auto lines = LinesOf([](float range) { return range >= 10 && range <= 14 ? 1.4F : 0; });
  REQUIRE(lines.size() == 2);
  CHECK(lines[0].last_cell == 9);
  CHECK(lines[1].first_cell == 15);
}

TEST_CASE("a bank that is too steep is no ground") {
  CHECK(LinesOf([](float range) { return 0.5F * (range - 3); }).empty());
}

}  // namespace
}  // namespace groundspeed
