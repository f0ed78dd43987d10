#pragma once

#include <span>
#include <vector>

namespace groundspeed {

inline constexpr int kUnassigned = -1;

// A pair that passed the gate. Its cost is not negative.
struct Pairing {
  int row;
  int column;
  double cost;
};

// Assigns each row a different column, or none at `miss_cost`, so that the total cost is least. `pairings`
// must be sorted by row.
std::vector<int> Assign(int rows, int columns, std::span<const Pairing> pairings, double miss_cost);

}  // namespace groundspeed
