#include "binding/values.hpp"

#include <cmath>

namespace groundspeed {

void ThrowExpected(const Napi::Value& value, const std::string& name, const std::string& wanted) {
  const std::string got = value.IsObject() ? "another kind of object" : value.ToString().Utf8Value();
  throw Napi::TypeError::New(value.Env(), "expected " + name + " to be " + wanted + ", got " + got);
}

void Read(const Napi::Value& value, const std::string& name, double& target) {
  if (!value.IsNumber() || !std::isfinite(value.As<Napi::Number>().DoubleValue())) {
    ThrowExpected(value, name, "a finite number");
  }
  target = value.As<Napi::Number>().DoubleValue();
}

void Read(const Napi::Value& value, const std::string& name, int& target) {
  double number = 0;
  Read(value, name, number);
  if (number != std::floor(number) || number < 0 || number > 1e9)
    ThrowExpected(value, name, "a whole number from 0");
  target = static_cast<int>(number);
}

void Read(const Napi::Value& value, const std::string& name, bool& target) {
  if (!value.IsBoolean()) ThrowExpected(value, name, "true or false");
  target = value.As<Napi::Boolean>().Value();
}

void Read(const Napi::Value& value, const std::string& name, std::string& target) {
  if (!value.IsString()) ThrowExpected(value, name, "text");
  target = value.As<Napi::String>().Utf8Value();
}

Napi::Object AsObject(const Napi::Value& value, const std::string& name) {
  if (!value.IsObject()) ThrowExpected(value, name, "an object");
  return value.As<Napi::Object>();
}

Pose ReadPose(const Napi::Object& given) {
  return Eigen::Translation3d(Eigen::Vector3d(Field<std::array<double, 3>>(given, "position").data())) *
         Eigen::Quaterniond(Field<std::array<double, 4>>(given, "orientation").data()).normalized();
}

std::optional<Pose> OptionalMount(const Napi::Object& settings) {
  if (settings.Get("mount").IsUndefined()) return std::nullopt;
  return PoseFromMount(Field<std::array<double, 6>>(settings, "mount"));
}

Napi::Object ToObject(Napi::Env env, const Motion& motion, std::string_view status, bool is_valid) {
  Napi::Object pose = Napi::Object::New(env);
  pose.Set("position", ToArray(env, motion.odom_from_body.translation().eval()));
  pose.Set("orientation", ToArray(env, Eigen::Quaterniond(motion.odom_from_body.linear()).coeffs()));
  pose.Set("covariance", ToArray(env, motion.pose_covariance));

  Napi::Object velocity = Napi::Object::New(env);
  velocity.Set("linear", ToArray(env, motion.velocity.head<3>()));
  velocity.Set("angular", ToArray(env, motion.velocity.tail<3>()));
  velocity.Set("covariance", ToArray(env, motion.velocity_covariance));

  Napi::Object object = Napi::Object::New(env);
  object.Set("valid", is_valid);
  object.Set("status", std::string(status));
  object.Set("pose", pose);
  object.Set("velocity", velocity);
  return object;
}

}  // namespace groundspeed
