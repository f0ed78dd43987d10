#include "binding/borrowed_frame.hpp"
#include "binding/engines.hpp"
#include "binding/values.hpp"
#include "binding/worker.hpp"
#include "ground/ground_segmenter.hpp"

namespace groundspeed {
namespace {

Napi::Object Describe(Napi::Env env, const PillarLayout& layout) {
  Napi::Object object = Napi::Object::New(env);
  object.Set("columns", layout.columns);
  object.Set("rows", layout.rows);
  object.Set("cellSize", layout.cell_size);
  object.Set("xMin", layout.x_min);
  object.Set("yMin", layout.y_min);
  object.Set("zMin", layout.z_min);
  object.Set("zMax", layout.z_max);
  return object;
}

// Computes GndNet's input features of a scan, for training. Each scan is levelled on its own.
class PillarEngine : public Napi::ObjectWrap<PillarEngine> {
 public:
  explicit PillarEngine(const Napi::CallbackInfo& info) : ObjectWrap(info), worker_(info.Env()) {}

  Napi::Value Process(const Napi::CallbackInfo& info) {
    std::vector<Napi::Object> borrowed{Value()};
    const BorrowedFrame frame(info[0], borrowed);
    return worker_.Submit(info.Env(), borrowed, [this, frame] { return Gather(frame); });
  }

  void Close(const Napi::CallbackInfo& /*info*/) { worker_.Close(); }

 private:
  Worker::Reply Gather(const BorrowedFrame& frame) {
    GroundSegmenter segmenter({}, std::nullopt);
    if (segmenter.Segment(frame.points, std::nullopt, frame.labels).counts.ground == 0)
      return [](Napi::Env env) { return env.Undefined(); };
    const FittedScan scan = segmenter.LastFit(frame.points, frame.labels);
    pillars_.Fill(scan.points, scan.floor_from_sensor, scan.grid.cells, scan.grid.layout.OutsideCell());
    statistics_.Gather(pillars_, scan);
    return [planes = statistics_.planes, pose = scan.floor_from_sensor](Napi::Env env) {
      Napi::Object floor_from_sensor = Napi::Object::New(env);
      floor_from_sensor.Set("position", ToArray(env, pose.translation().eval()));
      floor_from_sensor.Set("orientation", ToArray(env, Eigen::Quaterniond(pose.linear()).coeffs()));
      Napi::Object pillars = Napi::Object::New(env);
      pillars.Set("layout", Describe(env, PillarLayout()));
      pillars.Set("planes", ToTable<float>(env, planes));
      pillars.Set("floorFromSensor", floor_from_sensor);
      return pillars;
    };
  }

  PillarGrid pillars_{PillarLayout()};
  PillarStatistics statistics_{PillarLayout()};
  Worker worker_;  // Last, so that its thread ends first.
};

}  // namespace

Napi::Function DefinePillarEngine(Napi::Env env) {
  return PillarEngine::DefineClass(env, "PillarEngine",
                                   {PillarEngine::InstanceMethod<&PillarEngine::Process>("process"),
                                    PillarEngine::InstanceMethod<&PillarEngine::Close>("close")});
}

}  // namespace groundspeed
