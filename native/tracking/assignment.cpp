#include "tracking/assignment.hpp"

#include <algorithm>
#include <limits>

namespace groundspeed {
namespace {

constexpr double kUnreached = std::numeric_limits<double>::max();

// Solves the assignment by Jonker and Volgenant's shortest augmenting paths, over the gated pairs alone. Each
// row has a dummy column of its own, which stands for a missed detection.
class Solver {
 public:
  Solver(int rows, int columns, std::span<const Pairing> pairings, double miss_cost)
      : column_of_row(rows, kUnassigned),
        pairings_(pairings),
        miss_cost_(miss_cost),
        first_miss_(columns),
        columns_(columns + rows) {}

  void Add(int row) {
    Offer(row, 0);
    int end = SettleNearest();
    for (; columns_[end].row != kUnassigned; end = SettleNearest()) {
      const Column& taken = columns_[end];
      Offer(taken.row, taken.distance - (taken.cost - taken.price));
    }
    const double length = columns_[end].distance;
    for (int column = end; column != kUnassigned;) {
      Column& won = columns_[column];
      won.row = won.reached_from;
      won.cost = won.reached_at_cost;
      std::swap(column, column_of_row[won.row]);
    }
    for (const int reached : reached_) {
      Column& column = columns_[reached];
      if (column.is_settled) column.price += column.distance - length;
      column.distance = kUnreached;
      column.is_settled = false;
    }
    reached_.clear();
  }

  std::vector<int> column_of_row;

 private:
  struct Column {
    int row = kUnassigned;
    double cost = 0;
    double price = 0;
    // The fields below belong to the current shortest-path search, and are reset after it.
    double distance = kUnreached;
    int reached_from = kUnassigned;
    double reached_at_cost = 0;
    bool is_settled = false;
  };

  void Offer(int row, double distance) {
    const auto reach = [&](int index, double cost) {
      Column& column = columns_[index];
      if (column.is_settled || distance + cost - column.price >= column.distance) return;
      if (column.distance == kUnreached) reached_.push_back(index);
      column.distance = distance + cost - column.price;
      column.reached_from = row;
      column.reached_at_cost = cost;
    };
    auto pairing = std::partition_point(pairings_.begin(), pairings_.end(),
                                        [&](const Pairing& other) { return other.row < row; });
    for (; pairing != pairings_.end() && pairing->row == row; ++pairing)
      reach(pairing->column, pairing->cost);
    reach(first_miss_ + row, miss_cost_);
  }

  int SettleNearest() {
    const auto open_distance = [&](int column) {
      return columns_[column].is_settled ? kUnreached : columns_[column].distance;
    };
    const int nearest = *std::ranges::min_element(reached_, {}, open_distance);
    columns_[nearest].is_settled = true;
    return nearest;
  }

  std::span<const Pairing> pairings_;
  double miss_cost_;
  int first_miss_;
  std::vector<Column> columns_;
  std::vector<int> reached_;
};

}  // namespace

std::vector<int> Assign(int rows, int columns, std::span<const Pairing> pairings, double miss_cost) {
  Solver solver(rows, columns, pairings, miss_cost);
  for (int row = 0; row < rows; ++row) solver.Add(row);
  for (int& column : solver.column_of_row) column = column < columns ? column : kUnassigned;
  return solver.column_of_row;
}

}  // namespace groundspeed
