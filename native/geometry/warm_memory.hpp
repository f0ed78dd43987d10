#pragma once

#include <cstddef>
#include <vector>

namespace groundspeed {

// Sizes to preallocate: a little more than a 64-beam scan and its range image need.
inline constexpr std::size_t kUsualPoints = 140'000;
inline constexpr std::size_t kUsualPixels = 84'000;

// Reserves and prefaults empty vectors. The page faults take longer than a whole scan, so they are taken
// before the first scan arrives.
template <typename Element, typename... Others>
void WarmUp(std::size_t size, std::vector<Element>& vector, Others&... others) {
  constexpr std::size_t kPageBytes = 4096;
  vector.reserve(size);
  auto* bytes = reinterpret_cast<volatile char*>(vector.data());
  for (std::size_t at = 0; at < size * sizeof(Element); at += kPageBytes) bytes[at] = 0;
  if constexpr (sizeof...(others) > 0) WarmUp(size, others...);
}

}  // namespace groundspeed
