#include "gndnet/model_card.hpp"

#include <charconv>
#include <sstream>
#include <stdexcept>

namespace groundspeed {

ModelCard ReadModelCard(const std::function<std::optional<std::string>(const char*)>& look_up) {
  const auto number = [&]<typename Number>(const char* key, Number min, Number max) {
    const std::string text = look_up(key).value_or("nothing");
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error == std::errc() && end == text.data() + text.size() && value >= min && value <= max)
      return value;
    std::ostringstream message;
    message << "expected its metadata \"" << key << "\" to be " << min;
    if (max > min) message << " to " << max;
    message << ", got " << text.substr(0, 20) << ". training/export.py and training/convert.py write it";
    throw std::runtime_error(message.str());
  };
  number("groundspeedFormat", 1, 1);
  return {.layout = {.columns = number("columns", 2, 512),
                     .rows = number("rows", 2, 512),
                     .cell_size = number("cellSize", 0.01F, 100.F),
                     .x_min = number("xMin", -1000.F, 1000.F),
                     .y_min = number("yMin", -1000.F, 1000.F),
                     .z_min = number("zMin", -1000.F, 1000.F),
                     .z_max = number("zMax", -1000.F, 1000.F)},
          .points_per_pillar = number("pointsPerPillar", 0, 1000),
          .needs_intensity = number("intensity", 0, 1) == 1,
          .threshold = number("threshold", 0.F, 10.F)};
}

}  // namespace groundspeed
