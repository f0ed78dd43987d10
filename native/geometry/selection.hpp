#pragma once

#include <array>
#include <cstring>
#include <span>

#include "geometry/vectorize.hpp"

namespace groundspeed {

// Stream compaction: the indices of a batch's flagged points, found eight at a time and without a branch.
class Selection {
 public:
  // The first `size` flags must be 0 or 1. The result is good until the next call.
  std::span<const std::uint16_t> Of(std::array<std::uint8_t, kPointBatch>& flags, std::size_t size) {
    std::fill(flags.begin() + static_cast<std::ptrdiff_t>(size), flags.end(), 0);
    std::size_t count = 0;
    for (std::size_t first = 0; first < size; first += 8) {
      std::uint64_t eight = 0;
      std::memcpy(&eight, &flags[first], sizeof(eight));
      // The first product gathers the eight flags in its top byte, and the second sums them there.
      std::array<std::uint16_t, 8> found = kSetBits[eight * 0x0102040810204080U >> 56U];
      for (std::uint16_t& index : found) index += static_cast<std::uint16_t>(first);
      std::memcpy(&indices_[count], found.data(), sizeof(found));
      count += eight * 0x0101010101010101U >> 56U;
    }
    return std::span(indices_).first(count);
  }

 private:
  static constexpr std::array<std::array<std::uint16_t, 8>, 256> kSetBits = [] {
    std::array<std::array<std::uint16_t, 8>, 256> table{};
    for (unsigned byte = 0; byte < table.size(); ++byte) {
      for (unsigned bits = byte, count = 0; bits != 0; bits &= bits - 1)
        table[byte][count++] = static_cast<std::uint16_t>(std::countr_zero(bits));
    }
    return table;
  }();

  std::array<std::uint16_t, kPointBatch> indices_;
};

}  // namespace groundspeed
