#include "tracking/assignment.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <random>

namespace groundspeed {
namespace {

constexpr double kMissCost = 7;

// Tries every way for the rows from `row` on.
double LeastTotal(const std::vector<Pairing>& pairings, int row, int rows, unsigned taken_columns) {
  if (row == rows) return 0;
  double least = kMissCost + LeastTotal(pairings, row + 1, rows, taken_columns);
  for (const Pairing& pairing : pairings) {
    const unsigned column = 1U << pairing.column;
    if (pairing.row != row || (taken_columns & column) != 0) continue;
    least = std::min(least, pairing.cost + LeastTotal(pairings, row + 1, rows, taken_columns | column));
  }
  return least;
}

TEST_CASE("assignment agrees with brute force") {
  std::mt19937 random(1);
  for (int round = 0; round < 1500; ++round) {
    CAPTURE(round);
    const auto rows = static_cast<int>(random() % 7);
    const auto columns = static_cast<int>(random() % 7);
    // Whole costs make ties, and some are dearer than a miss.
    const int steps = round % 2 == 0 ? 10 : 10'000;
    std::vector<Pairing> pairings;
    for (int pair = 0; pair < rows * columns; ++pair) {
      if (static_cast<int>(random() % 5) <= round % 5)
        pairings.push_back(
            {pair / columns, pair % columns, 10.0 * static_cast<double>(random() % steps) / steps});
    }

    const std::vector<int> assigned = Assign(rows, columns, pairings, kMissCost);
    double total = kMissCost * static_cast<double>(std::ranges::count(assigned, kUnassigned));
    auto accounted = std::ranges::count(assigned, kUnassigned);
    for (const Pairing& pairing : pairings) {
      if (assigned[pairing.row] != pairing.column) continue;
      REQUIRE(std::ranges::count(assigned, pairing.column) == 1);
      total += pairing.cost;
      ++accounted;
    }
    REQUIRE(accounted == rows);
    REQUIRE(total == doctest::Approx(LeastTotal(pairings, 0, rows, 0)));
  }
}

}  // namespace
}  // namespace groundspeed
