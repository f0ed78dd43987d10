#pragma once

// Conversions between JavaScript values and the core's types. src/pipeline/engine/types.ts is their other
// side.

#include <napi.h>

#include <array>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "geometry/motion.hpp"

namespace groundspeed {

[[noreturn]] void ThrowExpected(const Napi::Value& value, const std::string& name, const std::string& wanted);

void Read(const Napi::Value& value, const std::string& name, double& target);
void Read(const Napi::Value& value, const std::string& name, int& target);
void Read(const Napi::Value& value, const std::string& name, bool& target);
void Read(const Napi::Value& value, const std::string& name, std::string& target);

template <std::size_t kSize>
void Read(const Napi::Value& value, const std::string& name, std::array<double, kSize>& target) {
  if (!value.IsArray() || value.As<Napi::Array>().Length() != kSize) {
    ThrowExpected(value, name, "a list of " + std::to_string(kSize) + " numbers");
  }
  for (std::uint32_t i = 0; i < kSize; ++i) Read(value.As<Napi::Array>().Get(i), name, target[i]);
}

Napi::Object AsObject(const Napi::Value& value, const std::string& name);

template <typename T>
T Field(const Napi::Object& object, const char* name) {
  T field{};
  Read(object.Get(name), name, field);
  return field;
}

std::optional<Pose> OptionalMount(const Napi::Object& settings);
// From the object's `position` and `orientation`.
Pose ReadPose(const Napi::Object& given);

// Fields that are left out keep their defaults.
template <typename Options>
Options ReadOptions(const Napi::Object& settings, const char* section) {
  const Napi::Object given = AsObject(settings.Get(section), section);
  Options options;
  options.ForEachField([&](const char* name, auto& field) {
    if (!given.Get(name).IsUndefined()) Read(given.Get(name), std::string(section) + "." + name, field);
  });
  return options;
}

// Matrices come out row by row, given that they are symmetric or a single column.
template <typename Numbers>
Napi::Array ToArray(Napi::Env env, const Numbers& numbers) {
  const auto size = static_cast<std::uint32_t>(numbers.size());
  Napi::Array array = Napi::Array::New(env, size);
  for (std::uint32_t i = 0; i < size; ++i) array.Set(i, numbers.data()[i]);
  return array;
}

// Flattens rows that hold only `Number`s into one typed array. Objects would take far longer to build.
template <typename Number, typename Row>
Napi::TypedArrayOf<Number> ToTable(Napi::Env env, const std::vector<Row>& rows) {
  static_assert(std::is_trivially_copyable_v<Row> && alignof(Row) == alignof(Number));
  auto table = Napi::TypedArrayOf<Number>::New(env, std::span(rows).size_bytes() / sizeof(Number));
  std::copy_n(reinterpret_cast<const Number*>(rows.data()), table.ElementLength(), table.Data());
  return table;
}

template <typename Options>
Napi::Object DefaultOptions(Napi::Env env) {
  Napi::Object defaults = Napi::Object::New(env);
  Options().ForEachField([&]<typename T>(const char* name, const T& field) {
    if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
      defaults.Set(name, field);
    } else {
      defaults.Set(name, ToArray(env, field));
    }
  });
  return defaults;
}

// The fields that every kind of odometry reports.
Napi::Object ToObject(Napi::Env env, const Motion& motion, std::string_view status, bool is_valid);

}  // namespace groundspeed
