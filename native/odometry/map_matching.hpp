#pragma once

#include <cstdint>
#include <vector>

#include "odometry/local_map.hpp"
#include "odometry/matching.hpp"

namespace groundspeed {

// A surfel this near to its correspondence's plane supports the pose.
inline constexpr float kInlierDistance = 0.15F;

// Pairs each surfel with the nearest in the map, up to `reach` beyond its own radius.
void MatchToMap(const LocalMap& map, const Surfels& surfels, const Pose& odom_from_scan, float reach,
                Matches& matches);

// How surely surfaces hold the scan against a motion. A likely hold carries the map on, but is not promised.
enum class Hold : std::uint8_t { kNone, kLikely, kFirm };

// The surfels that face one motion of the scan, and how many of them lie on the map after such a motion.
class MotionProbe {
 public:
  struct Support {
    double all = 0;
    double on_static = 0;
  };

  MotionProbe(const LocalMap& map, const Surfels& surfels, const Pose& odom_from_scan, const Vector6& twist);

  // Each surfel moves by `metres`, so a turn tests the near ones as well as the far.
  Support At(double metres) const;
  // So many lie on the map wherever they are put, as in foliage or on the trail of a moving thing.
  double Chance() const;
  double Size() const { return static_cast<double>(probes_.size()); }
  // Real surfaces lose their correspondences when the scan moves, and false normals do not.
  Hold Resistance() const;

 private:
  struct Probe {
    LocalMap::Entry surfel;
    Eigen::Vector3f direction;
  };

  const LocalMap& map_;
  std::vector<Probe> probes_;
};

// Whether one count of inliers is `ratio` times another, and further from it than chance would put it.
bool Exceeds(double count, double rival, double ratio, double sigmas);

inline bool IsClearlyMore(double count, double rival) { return Exceeds(count, rival, 2, 3.5); }

}  // namespace groundspeed
