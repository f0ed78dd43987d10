#pragma once

#include <napi.h>

namespace groundspeed {

// Takes the address of a Unix datagram socket and a text, and returns whether it was sent. Node cannot do
// that, and systemd listens for nothing else.
Napi::Value SendDatagram(const Napi::CallbackInfo& info);

}  // namespace groundspeed
