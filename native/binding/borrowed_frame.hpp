#pragma once

#include <napi.h>

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/point_view.hpp"

namespace groundspeed {

// Pointers into a JavaScript frame's arrays. Nothing is copied, so the caller must leave the arrays
// alone until the job's promise settles.
struct BorrowedFrame {
  // Adds the arrays to `borrowed`.
  BorrowedFrame(const Napi::Value& value, std::vector<Napi::Object>& borrowed);

  PointView points;
  std::span<const float> gyro;
  std::uint8_t* labels;
  std::uint16_t* obstacle_numbers;
  float* heights = nullptr;
  double time;
};

Napi::BigInt AddressOf(Napi::Env env, const void* pointer);

}  // namespace groundspeed
