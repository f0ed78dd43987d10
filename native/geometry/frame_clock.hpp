#pragma once

#include <algorithm>
#include <optional>

#include "geometry/motion.hpp"

namespace groundspeed {

// Turns a sensor's stamps into a time that never runs back. One stamp from the past is a glitch, and
// stops time for that frame. A second one confirms a restart, which counts as a long pause.
class FrameClock {
 public:
  // Returns the seconds since the last frame.
  double Tick(double stamp) {
    const bool is_behind = last_stamp_ && stamp < *last_stamp_;
    const bool is_glitch = is_behind && !had_glitch_;
    had_glitch_ = is_glitch;
    if (is_glitch) return 0;
    const double seconds = is_behind ? 2 * kMaxCoastSeconds : stamp - last_stamp_.value_or(stamp);
    last_stamp_ = stamp;
    // Cut short, so that a wild stamp leaves the later steps their precision.
    const double counted = std::min(seconds, kLongestPause);
    now_ += counted;
    return counted;
  }

  double Now() const { return now_; }

 private:
  static constexpr double kLongestPause = 3600;

  std::optional<double> last_stamp_;
  bool had_glitch_ = false;
  double now_ = 0;
};

}  // namespace groundspeed
