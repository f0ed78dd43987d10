#pragma once

#include <napi.h>

namespace groundspeed {

// UdpSocket in src/core/addon.ts is its other side.
Napi::Function DefineUdpSocket(Napi::Env env);

}  // namespace groundspeed
