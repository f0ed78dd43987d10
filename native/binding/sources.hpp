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

// Reads `settings.sources`, the list of sensors that the fusion and tracker engines take.
std::vector<ConfiguredSource> ReadSources(const Napi::Object& settings);

}  // namespace groundspeed
