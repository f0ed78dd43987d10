#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace groundspeed {

// Reorders `values`, which must not be empty.
template <typename T>
T Quantile(std::vector<T>& values, double fraction) {
  const auto rank = static_cast<std::size_t>(fraction * static_cast<double>(values.size()));
  const auto nth = values.begin() + static_cast<std::ptrdiff_t>(std::min(rank, values.size() - 1));
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

template <typename T>
T Median(std::vector<T>& values) {
  return Quantile(values, 0.5);
}

template <typename T>
constexpr T Square(T value) {
  return value * value;
}

}  // namespace groundspeed
