#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

namespace groundspeed {

// Counts the seconds from the first frame. Stale frames and clock steps are dealt with before a frame comes
// here (src/pipeline/sensor-timeline.ts), so a stamp from the past only stops time.
class FrameClock {
 public:
  // Returns the seconds since the last frame.
  double Tick(double stamp) {
    // Cut short, so that a wild stamp leaves the later steps their precision.
    const double gap = std::clamp(stamp - last_stamp_.value_or(stamp), 0.0, kLongestPause);
    // A Unix time is only this exact, and results must not depend on where the stamps count from.
    const double seconds = std::round(gap * 1e6) / 1e6;
    last_stamp_ = stamp;
    now_ += seconds;
    return seconds;
  }

  double Now() const { return now_; }

 private:
  static constexpr double kLongestPause = 3600;

  std::optional<double> last_stamp_;
  double now_ = 0;
};

}  // namespace groundspeed
