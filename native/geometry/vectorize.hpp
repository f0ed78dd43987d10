#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

// Compiles a plain loop for AVX2 as well, chosen when the addon loads. arm64 always has NEON.
// Unlike -march, it leaves Eigen's alignment what Ceres was built with.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define GROUNDSPEED_VECTORIZED __attribute__((target_clones("avx2", "default")))
// The same with AVX-512, which pays only in long loops of arithmetic. It may round differently.
#define GROUNDSPEED_VECTORIZED_WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define GROUNDSPEED_VECTORIZED
#define GROUNDSPEED_VECTORIZED_WIDE
#endif

// A function that only prefetches has no effect as GCC sees it, and its calls are dropped unless it is
// inlined.
#define GROUNDSPEED_PREFETCHES __attribute__((always_inline))

namespace groundspeed {

// Points per batch: few enough that their intermediate results stay in the L1 cache.
inline constexpr std::size_t kPointBatch = 512;
inline constexpr std::size_t kFloatsPerLine = 16;  // Of the cache.

// For `x = is_chosen ? chosen : x`, of 32 bits. The compiler makes that a branch, or a masked store, which
// NEON lacks.
template <typename Value>
Value Blend(bool is_chosen, Value chosen, Value other) {
  const std::uint32_t mask = -static_cast<std::uint32_t>(is_chosen);
  return std::bit_cast<Value>((std::bit_cast<std::uint32_t>(chosen) & mask) |
                              (std::bit_cast<std::uint32_t>(other) & ~mask));
}

// The azimuth of (x, y) in turns: 0 straight behind, 0.5 ahead, 1 behind again.
// Good to 0.005 degrees, and free of branches so that loops over it vectorise.
inline float AzimuthInTurns(float x, float y) {
  const float along = std::abs(x);
  const float across = std::abs(y);
  const float ratio = std::min(along, across) / (std::max(along, across) + 1e-30F);
  const float square = ratio * ratio;
  float turns = ratio * (0.1590298F + square * (-0.0511166F + square * (0.0232787F - square * 0.0062049F)));
  turns = across > along ? 0.25F - turns : turns;
  turns = x < 0 ? 0.5F - turns : turns;
  return 0.5F + std::copysign(turns, y);
}

constexpr double Radians(double degrees) { return degrees * std::numbers::pi / 180; }

}  // namespace groundspeed
