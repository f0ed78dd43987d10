#include "binding/sources.hpp"

#include "binding/values.hpp"
#include "doppler/vehicle_model.hpp"

namespace groundspeed {
namespace {

ConfiguredSource ReadSource(const Napi::Object& settings) {
  const auto kind = Field<std::string>(settings, "kind");
  const std::optional<Pose> mount = OptionalMount(settings);
  if (kind != "radar") {
    const SourceKind small = kind == "gyro" ? SourceKind::kGyro : SourceKind::kWheels;
    return {
        {kind == "lidar" ? SourceKind::kLidar : small, mount.value_or(Pose::Identity()), mount.has_value()},
        {}};
  }
  const auto options = ReadOptions<DopplerOptions>(settings, "doppler");
  const Pose calibrated = CalibratedMount(mount, options);
  return {{SourceKind::kRadar, calibrated, mount.has_value(), IcrX(calibrated, options)}, options};
}

}  // namespace

std::vector<ConfiguredSource> ReadSources(const Napi::Object& settings) {
  if (!settings.Get("sources").IsArray()) ThrowExpected(settings.Get("sources"), "sources", "a list");
  const auto list = settings.Get("sources").As<Napi::Array>();
  std::vector<ConfiguredSource> sources;
  for (std::uint32_t i = 0; i < list.Length(); ++i)
    sources.push_back(ReadSource(AsObject(list.Get(i), "a source")));
  return sources;
}

}  // namespace groundspeed
