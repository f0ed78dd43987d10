#pragma once

#include <Eigen/Core>
#include <vector>

#include "geometry/point_view.hpp"

namespace groundspeed {

// A standstill detector that goes by positions. A point stands if it reads zero Doppler where a recent frame
// had a point too. Ghosts do not repeat like that.
class StandingPoints {
 public:
  // A Doppler of at most `zero` reads zero.
  void Update(const PointView& points, double zero);

  // Whether points stand beyond `range`, and are as many as the repeated ones that move as far out.
  bool FormBackground(float range) const;

 private:
  struct Point {
    Eigen::Vector3f position;
    bool reads_zero;
  };

  bool Repeats(const Point& point) const;

  std::vector<Point> now_;
  std::vector<Point> before_;  // Of the last two frames.
  std::size_t last_count_ = 0;
};

}  // namespace groundspeed
