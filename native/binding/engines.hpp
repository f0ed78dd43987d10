#pragma once

#include <napi.h>

namespace groundspeed {

// Each class has process(input), which returns a promise, and close().
Napi::Function DefineLidarEngine(Napi::Env env);
Napi::Function DefineFusionEngine(Napi::Env env);
Napi::Function DefineOccupancyEngine(Napi::Env env);
Napi::Function DefinePillarEngine(Napi::Env env);
Napi::Function DefineRadarEngine(Napi::Env env);
Napi::Function DefineTrackerEngine(Napi::Env env);

}  // namespace groundspeed
