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

// Gives each row a column of its own, or none at the price of `miss_cost`, for the least total.
// `pairings` are in the order of their rows.
std::vector<int> Assign(int rows, int columns, std::span<const Pairing> pairings, double miss_cost);

}  // namespace groundspeed
