#include "binding/borrowed_frame.hpp"

#include "binding/values.hpp"

namespace groundspeed {
namespace {

template <typename T>
T* Borrow(const Napi::Object& frame, const char* name, std::size_t count,
          std::vector<Napi::Object>& borrowed) {
  constexpr bool kIsFloat = std::is_same_v<T, float>;
  const Napi::Value value = frame.Get(name);
  if (!value.IsTypedArray() ||
      value.As<Napi::TypedArray>().TypedArrayType() != (kIsFloat ? napi_float32_array : napi_uint8_array) ||
      value.As<Napi::TypedArray>().ElementLength() < count) {
    const std::string type = kIsFloat ? "a Float32Array" : "a Uint8Array";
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
  const auto optional = [&](const char* name) -> const float* {
    return frame.Get(name).IsUndefined() ? nullptr : Borrow<float>(frame, name, points.size, borrowed);
  };
  points.x = Borrow<float>(frame, "x", points.size, borrowed);
  points.y = Borrow<float>(frame, "y", points.size, borrowed);
  points.z = Borrow<float>(frame, "z", points.size, borrowed);
  points.time_offset = optional("timeOffset");
  points.doppler = optional("doppler");
  points.power_db = optional("powerDb");
  labels = Borrow<std::uint8_t>(frame, "labels", points.size, borrowed);
}

Napi::BigInt AddressOf(Napi::Env env, const void* pointer) {
  return Napi::BigInt::New(env, static_cast<std::uint64_t>(reinterpret_cast<std::uintptr_t>(pointer)));
}

}  // namespace groundspeed
