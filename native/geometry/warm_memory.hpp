#pragma once

#include <cstddef>
#include <vector>

namespace groundspeed {

// A little more than a 64-beam scan has, and its range image.
inline constexpr std::size_t kUsualPoints = 140'000;
inline constexpr std::size_t kUsualPixels = 84'000;

// Gives empty vectors room that has been written to. The first touch of fresh memory takes longer than
// a whole scan does, so it is done before the first one comes.
template <typename Element, typename... Others>
void WarmUp(std::size_t size, std::vector<Element>& vector, Others&... others) {
  constexpr std::size_t kPageBytes = 4096;
  vector.reserve(size);
  auto* bytes = reinterpret_cast<volatile char*>(vector.data());
  for (std::size_t at = 0; at < size * sizeof(Element); at += kPageBytes) bytes[at] = 0;
  if constexpr (sizeof...(others) > 0) WarmUp(size, others...);
}

}  // namespace groundspeed
