#include <lzma.h>

#include "binding/borrowed_frame.hpp"
#include "binding/datagram.hpp"
#include "binding/engines.hpp"
#include "binding/udp_socket.hpp"
#include "binding/values.hpp"
#include "doppler/options.hpp"
#include "fusion/options.hpp"
#include "ground/options.hpp"
#include "obstacles/options.hpp"
#include "occupancy/options.hpp"
#include "odometry/options.hpp"
#include "tracking/options.hpp"

namespace groundspeed {
namespace {

// Returns an array's address. Comparing it with a result's readAddress shows that a frame was not copied.
Napi::Value AddressOfArray(const Napi::CallbackInfo& info) {
  if (!info[0].IsTypedArray()) ThrowExpected(info[0], "the argument", "a typed array");
  return AddressOf(info.Env(), info[0].As<Napi::Uint8Array>().Data());
}

// Computes the checksum of an Ouster packet. In JavaScript it would take three times as long as decoding the
// points.
Napi::Value Crc64(const Napi::CallbackInfo& info) {
  if (!info[0].IsTypedArray()) ThrowExpected(info[0], "the argument", "a typed array");
  const auto bytes = info[0].As<Napi::Uint8Array>();
  return Napi::BigInt::New(info.Env(), lzma_crc64(bytes.Data(), bytes.ByteLength(), 0));
}

// Frees an array's memory now, and leaves it empty. One that shares its memory is left alone.
void Discard(const Napi::CallbackInfo& info) {
  if (!info[0].IsTypedArray()) ThrowExpected(info[0], "the argument", "a typed array");
  const auto array = info[0].As<Napi::TypedArray>();
  Napi::ArrayBuffer memory = array.ArrayBuffer();
  if (array.ByteLength() == memory.ByteLength()) memory.Detach();
}

Napi::Object Register(Napi::Env env, Napi::Object exports) {
  Napi::Object defaults = Napi::Object::New(env);
  defaults.Set("ground", DefaultOptions<GroundOptions>(env));
  defaults.Set("odometry", DefaultOptions<OdometryOptions>(env));
  defaults.Set("doppler", DefaultOptions<DopplerOptions>(env));
  defaults.Set("fusion", DefaultOptions<FusionOptions>(env));
  defaults.Set("obstacles", DefaultOptions<ObstacleOptions>(env));
  defaults.Set("tracking", DefaultOptions<TrackingOptions>(env));
  defaults.Set("occupancy", DefaultOptions<OccupancyOptions>(env));
  exports.Set("OccupancyEngine", DefineOccupancyEngine(env));
  exports.Set("TrackerEngine", DefineTrackerEngine(env));
  exports.Set("FusionEngine", DefineFusionEngine(env));
  exports.Set("defaults", defaults);
  exports.Set("LidarEngine", DefineLidarEngine(env));
  exports.Set("PillarEngine", DefinePillarEngine(env));
  exports.Set("RadarEngine", DefineRadarEngine(env));
  exports.Set("UdpSocket", DefineUdpSocket(env));
  exports.Set("addressOf", Napi::Function::New<AddressOfArray>(env));
  exports.Set("crc64", Napi::Function::New<Crc64>(env));
  exports.Set("discard", Napi::Function::New<Discard>(env));
  exports.Set("sendDatagram", Napi::Function::New<SendDatagram>(env));
  exports.Set("version", GROUNDSPEED_VERSION);
  return exports;
}

}  // namespace

NODE_API_MODULE(groundspeed, Register)

}  // namespace groundspeed
