#include "gndnet/onnx_session.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <stdexcept>

namespace groundspeed {
namespace {

// The npm package has no headers. Its C interface is a table of functions that only ever grows at its end,
// so a place in the table names a function in every release.
constexpr std::uint32_t kTableVersion = 11;
enum class Slot : std::uint8_t {
  kGetErrorMessage = 2,
  kCreateEnv = 3,
  kDisableTelemetryEvents = 6,
  kCreateSession = 7,
  kRun = 9,
  kCreateSessionOptions = 10,
  kSetIntraOpNumThreads = 24,
  kCreateTensorWithData = 49,
  kCreateCpuMemoryInfo = 69,
  kAllocatorFree = 76,
  kGetDefaultAllocator = 78,
  kReleaseStatus = 93,
  kReleaseSession = 95,
  kReleaseValue = 96,
  kReleaseSessionOptions = 100,
  kGetModelMetadata = 111,
  kLookUpMetadata = 116,
  kReleaseModelMetadata = 118,
};
constexpr int kLogOnlyFatal = 4;
constexpr int kFloatType = 1;
constexpr int kInt64Type = 7;

using Table = void* const*;

Table OpenLibrary(const std::string& path) {
  // Without this, ONNX Runtime sends telemetry over the network from the moment it starts.
  setenv("ORT_DISABLE_TELEMETRY", "1", 1);
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* entry = library != nullptr ? dlsym(library, "OrtGetApiBase") : nullptr;
  if (entry == nullptr) throw std::runtime_error(std::string("cannot load ONNX Runtime: ") + dlerror());
  using GetTable = Table (*)(std::uint32_t);
  const Table table = (*reinterpret_cast<const GetTable* (*)()>(entry)())(kTableVersion);
  if (table == nullptr) throw std::runtime_error("expected ONNX Runtime 1.11 or later, got " + path);
  return table;
}

}  // namespace

// One for the process, and never released: its threads may outlive ours.
class OnnxRuntime {
 public:
  explicit OnnxRuntime(const std::string& path) : table_(OpenLibrary(path)) {
    Call(Slot::kCreateEnv, kLogOnlyFatal, "groundspeed", &environment);
    Call(Slot::kDisableTelemetryEvents, environment);
    Call(Slot::kCreateCpuMemoryInfo, 0, 0, &cpu_memory);
    Call(Slot::kGetDefaultAllocator, &allocator);
  }

  template <typename... Arguments>
  void Call(Slot slot, Arguments... arguments) const {
    void* status = Invoke<void*>(slot, arguments...);
    if (status == nullptr) return;
    const std::string message = Invoke<const char*>(Slot::kGetErrorMessage, status);
    Invoke<void>(Slot::kReleaseStatus, status);
    throw std::runtime_error(message);
  }

  // For the functions whose last argument receives a new object.
  template <typename... Arguments>
  std::shared_ptr<void> Make(Slot create, Slot release, Arguments... arguments) const {
    void* made = nullptr;
    Call(create, arguments..., &made);
    return {made, [this, release](void* object) { Invoke<void>(release, object); }};
  }

  std::shared_ptr<void> Wrap(const Tensor& tensor) const {
    const int type = tensor.values.index() == 0 ? kFloatType : kInt64Type;
    const auto bytes = std::visit([](auto values) { return std::as_writable_bytes(values); }, tensor.values);
    return Make(Slot::kCreateTensorWithData, Slot::kReleaseValue, cpu_memory, bytes.data(), bytes.size(),
                tensor.shape.data(), tensor.shape.size(), type);
  }

  void* environment = nullptr;
  void* cpu_memory = nullptr;
  void* allocator = nullptr;

 private:
  template <typename Result, typename... Arguments>
  Result Invoke(Slot slot, Arguments... arguments) const {
    return reinterpret_cast<Result (*)(Arguments...)>(table_[static_cast<int>(slot)])(arguments...);
  }

  Table table_;
};

namespace {

const OnnxRuntime& RuntimeAt(const std::string& path) {
  static const OnnxRuntime runtime(path);
  return runtime;
}

}  // namespace

OnnxSession::OnnxSession(const std::string& library_path, const std::string& model_path)
    : runtime_(RuntimeAt(library_path)) {
  const auto options = runtime_.Make(Slot::kCreateSessionOptions, Slot::kReleaseSessionOptions);
  runtime_.Call(Slot::kSetIntraOpNumThreads, options.get(), 1);
  session_ = runtime_.Make(Slot::kCreateSession, Slot::kReleaseSession, runtime_.environment,
                           model_path.c_str(), options.get());
}

std::optional<std::string> OnnxSession::Metadata(const char* key) const {
  const auto metadata = runtime_.Make(Slot::kGetModelMetadata, Slot::kReleaseModelMetadata, session_.get());
  char* found = nullptr;
  runtime_.Call(Slot::kLookUpMetadata, metadata.get(), runtime_.allocator, key, &found);
  if (found == nullptr) return std::nullopt;
  std::string value = found;
  runtime_.Call(Slot::kAllocatorFree, runtime_.allocator, found);
  return value;
}

void OnnxSession::Run(std::span<const Tensor> inputs, std::span<const Tensor> outputs) const {
  std::vector<std::shared_ptr<void>> owned;
  std::vector<const char*> names;
  std::vector<void*> values;
  for (const std::span<const Tensor> tensors : {inputs, outputs}) {
    for (const Tensor& tensor : tensors) {
      names.push_back(tensor.name);
      values.push_back(owned.emplace_back(runtime_.Wrap(tensor)).get());
    }
  }
  runtime_.Call(Slot::kRun, session_.get(), static_cast<void*>(nullptr), names.data(), values.data(),
                inputs.size(), &names[inputs.size()], outputs.size(), &values[inputs.size()]);
}

}  // namespace groundspeed
