#pragma once

#include <napi.h>

#include <vector>

#include "doppler/options.hpp"
#include "fusion/measurement.hpp"

namespace groundspeed {

struct ConfiguredSource {
  Source source;
  DopplerOptions doppler;
};

// The list `sources` of the settings of an engine that joins several sensors.
std::vector<ConfiguredSource> ReadSources(const Napi::Object& settings);

}  // namespace groundspeed
