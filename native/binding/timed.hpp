#pragma once

#include <chrono>

namespace groundspeed {

template <typename Result>
struct Timed {
  Result result;
  double milliseconds;
};

template <typename Stage>
auto Time(Stage&& stage) {
  const auto start = std::chrono::steady_clock::now();
  auto result = stage();
  const std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
  return Timed<decltype(result)>{std::move(result), elapsed.count()};
}

}  // namespace groundspeed
