#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

namespace groundspeed {

// Borrowed values, row by row.
struct Tensor {
  const char* name;
  std::variant<std::span<float>, std::span<std::int64_t>> values;
  std::vector<std::int64_t> shape;
};

class OnnxRuntime;

// A model in ONNX Runtime, run on the caller's thread. The library is opened only now, so that neither the
// build nor the other methods need it. Every failure is a std::runtime_error.
class OnnxSession {
 public:
  OnnxSession(const std::string& library_path, const std::string& model_path);

  std::optional<std::string> Metadata(const char* key) const;

  // Writes into `outputs`, which must have the shapes that the model gives.
  void Run(std::span<const Tensor> inputs, std::span<const Tensor> outputs) const;

 private:
  const OnnxRuntime& runtime_;
  std::shared_ptr<void> session_;
};

}  // namespace groundspeed
