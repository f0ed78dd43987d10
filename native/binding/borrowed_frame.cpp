#include "binding/borrowed_frame.hpp"

#include "binding/values.hpp"

namespace groundspeed {
namespace {

// The limit is sixteen times the points of the largest lidar's scan.
constexpr std::size_t kMaxPoints = std::size_t{1} << 23U;

template <typename T>
T* Borrow(const Napi::Object& frame, const char* name, std::size_t count,
          std::vector<Napi::Object>& borrowed) {
  constexpr napi_typedarray_type kType = sizeof(T) == 4   ? napi_float32_array
                                         : sizeof(T) == 2 ? napi_uint16_array
                                                          : napi_uint8_array;
  const Napi::Value value = frame.Get(name);
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().TypedArrayType() != kType ||
      value.As<Napi::TypedArray>().ElementLength() < count) {
    const std::string type = sizeof(T) == 4   ? "a Float32Array"
                             : sizeof(T) == 2 ? "a Uint16Array"
                                              : "a Uint8Array";
    ThrowExpected(value, std::string("frame.") + name,
                  type + " of at least " + std::to_string(count) + " values");
  }
  borrowed.push_back(value.As<Napi::Object>());
  return value.As<Napi::TypedArrayOf<T>>().Data();
}

}  // namespace

BorrowedFrame::BorrowedFrame(const Napi::Value& value, std::vector<Napi::Object>& borrowed) {
  const Napi::Object frame = AsObject(value, "frame");
  time = Field<double>(frame, "time");
  points.size = Field<int>(frame, "count");
  if (points.size > kMaxPoints)
    ThrowExpected(frame.Get("count"), "frame.count", "at most " + std::to_string(kMaxPoints));
  const auto optional = [&](const char* name) -> const float* {
    return frame.Get(name).IsUndefined() ? nullptr : Borrow<float>(frame, name, points.size, borrowed);
  };
  points.x = Borrow<float>(frame, "x", points.size, borrowed);
  points.y = Borrow<float>(frame, "y", points.size, borrowed);
  points.z = Borrow<float>(frame, "z", points.size, borrowed);
  points.time_offset = optional("timeOffset");
  points.doppler = optional("doppler");
  points.power_db = optional("powerDb");
  points.intensity = optional("intensity");
  if (const Napi::Value samples = frame.Get("gyro"); !samples.IsUndefined()) {
    const float* first = Borrow<float>(frame, "gyro", 0, borrowed);
    gyro = {first, samples.As<Napi::TypedArray>().ElementLength()};
  }
  labels = Borrow<std::uint8_t>(frame, "labels", points.size, borrowed);
  obstacle_numbers = Borrow<std::uint16_t>(frame, "obstacleNumbers", points.size, borrowed);
  if (!frame.Get("heights").IsUndefined()) heights = Borrow<float>(frame, "heights", points.size, borrowed);
}

Napi::BigInt AddressOf(Napi::Env env, const void* pointer) {
  return Napi::BigInt::New(env, static_cast<std::uint64_t>(reinterpret_cast<std::uintptr_t>(pointer)));
}

}  // namespace groundspeed
