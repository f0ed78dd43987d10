#include "binding/borrowed_frame.hpp"
#include "binding/engines.hpp"
#include "binding/timed.hpp"
#include "binding/values.hpp"
#include "binding/worker.hpp"
#include "occupancy/occupancy_grid.hpp"

namespace groundspeed {
namespace {

// Everything but `obstacle_moves`, which is not borrowed.
PlacedScan ReadPlacedScan(const Napi::Object& given, std::vector<Napi::Object>& borrowed) {
  const Napi::Object given_frame = AsObject(given.Get("frame"), "frame");
  if (given_frame.Get("heights").IsUndefined())
    ThrowExpected(given_frame.Get("heights"), "frame.heights", "a Float32Array");
  const BorrowedFrame frame(given_frame, borrowed);
  const Pose odom_from_vehicle = ReadPose(given);
  const Pose vehicle_from_sensor = OptionalMount(given).value_or(Pose::Identity());
  const Vector6 twist(Field<std::array<double, 6>>(given, "twist").data());
  return {frame.points,
          frame.labels,
          frame.heights,
          frame.obstacle_numbers,
          {},
          Field<int>(given, "source"),
          Field<double>(given, "time"),
          static_cast<float>(Field<double>(given, "sensorHeight")),
          odom_from_vehicle * vehicle_from_sensor,
          Adjoint(vehicle_from_sensor.inverse()) * twist,
          odom_from_vehicle.translation().head<2>()};
}

std::vector<std::uint8_t> ReadFlags(const Napi::Value& value, const std::string& name) {
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().TypedArrayType() != napi_uint8_array)
    ThrowExpected(value, name, "a Uint8Array");
  const auto flags = value.As<Napi::Uint8Array>();
  return {flags.Data(), flags.Data() + flags.ElementLength()};
}

class OccupancyEngine : public Napi::ObjectWrap<OccupancyEngine> {
 public:
  explicit OccupancyEngine(const Napi::CallbackInfo& info)
      : ObjectWrap(info),
        options_(ReadOptions<OccupancyOptions>(AsObject(info[0], "settings"), "occupancy")),
        grid_(std::make_unique<OccupancyGrid>(options_)),
        worker_(info.Env()) {}

  Napi::Value Process(const Napi::CallbackInfo& info) {
    const Napi::Object given = AsObject(info[0], "the scan");
    std::vector<Napi::Object> borrowed{Value()};
    const PlacedScan scan = ReadPlacedScan(given, borrowed);
    const auto forgets = Field<bool>(given, "forget");
    return worker_.Submit(
        info.Env(), borrowed,
        [this, scan, forgets, moves = ReadFlags(given.Get("obstacleMoves"), "obstacleMoves")] {
          PlacedScan whole = scan;
          whole.obstacle_moves = moves;
          return Add(whole, forgets);
        });
  }

  // Frees the grid now: the garbage collector does not know how large it is.
  void Close(const Napi::CallbackInfo& /*info*/) {
    worker_.Close();
    grid_.reset();
  }

 private:
  Worker::Reply Add(const PlacedScan& scan, bool forgets) {
    auto timed = Time([&] {
      if (forgets) grid_->Forget();
      grid_->Add(scan);
      return grid_->Values();
    });
    return [timed = std::move(timed), corner = grid_->Corner(), options = options_](Napi::Env env) {
      Napi::Object grid = Napi::Object::New(env);
      grid.Set("cells", options.cells);
      grid.Set("cellSize", options.cell_size);
      grid.Set("corner", ToArray(env, corner));
      grid.Set("values", ToTable<std::int8_t>(env, timed.result));
      grid.Set("computeMs", timed.milliseconds);
      return grid;
    };
  }

  OccupancyOptions options_;
  std::unique_ptr<OccupancyGrid> grid_;
  Worker worker_;  // Last, so that its thread ends before the grid is destroyed.
};

}  // namespace

Napi::Function DefineOccupancyEngine(Napi::Env env) {
  return OccupancyEngine::DefineClass(env, "OccupancyEngine",
                                      {OccupancyEngine::InstanceMethod<&OccupancyEngine::Process>("process"),
                                       OccupancyEngine::InstanceMethod<&OccupancyEngine::Close>("close")});
}

}  // namespace groundspeed
