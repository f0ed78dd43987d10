#pragma once

#include <deque>
#include <memory>
#include <string_view>
#include <vector>

#include "geometry/frame_clock.hpp"
#include "geometry/motion.hpp"
#include "odometry/cross_check.hpp"
#include "odometry/local_map.hpp"
#include "odometry/quadtree.hpp"
#include "odometry/registration.hpp"
#include "odometry/scan.hpp"

namespace groundspeed {

struct LidarOdometryResult {
  // "ok", or why this scan did not measure the whole velocity. docs/lidar-odometry.md lists them.
  std::string_view status;
  bool is_valid = false;
  Motion motion;                         // Of the vehicle, at the scan's time. Predicted where not measured.
  std::vector<Vector6> weak_directions;  // Unit twists of the vehicle that the scan could not see.
  std::size_t patches = 0;
  std::size_t inliers = 0;
  bool gyro_agrees = false;  // The lidar has a gyro, and the scans bear it out.
  bool is_tracked = false;   // Any weak directions were measured too, though not surely.
};

class LidarOdometry {
 public:
  LidarOdometry(const OdometryOptions& options, const Pose& vehicle_from_sensor);

  LidarOdometryResult Register(const PointView& points, double stamp, GyroSamples gyro = {});

  // Good until the next scan is registered.
  ScanPair RecentScans() const;
  // The same, even if it could not be used. Null before the first.
  const Scan* LastScan() const { return last_scan_; }

 private:
  std::shared_ptr<Scan> Prepare(const PointView& points, double time);
  void Project(const PointView& points, RangeImage& image);
  void Predict(double seconds);
  bool HasEnoughSurfaces(const PointView& points, Scan& scan) const;
  std::optional<Registration> FindMotion(const PointView& points, Scan& scan);
  std::optional<Registration> RegisterByPatches(Scan& scan);
  Registration RegisterByMap(const PointView& points, Scan& scan);
  std::string_view Adopt(Registration& found, double seconds);
  void Remember(const std::shared_ptr<Scan>& scan, std::string_view status);
  LidarOdometryResult Report(std::string_view status, const Scan& scan, double seconds,
                             const Observability& seen);

  OdometryOptions options_;
  Pose vehicle_from_sensor_;
  Eigen::Vector3d down_;
  BeamLayout layout_;
  int layout_uses_left_ = 0;
  PatchQuadtree quadtree_;
  Registrar registrar_;
  LocalMap map_;
  CrossCheck cross_check_;
  Gyro gyro_;

  std::vector<std::shared_ptr<Scan>> pool_;  // A scan that only the pool holds is free.
  const Scan* last_scan_ = nullptr;
  std::shared_ptr<Scan> previous_;
  std::deque<std::shared_ptr<Scan>> keyframes_;  // Newest first.
  std::deque<std::shared_ptr<Scan>> recent_;     // The same.

  Prediction sensor_;
  // The Kalman filter's own. It leaves out the allowances in `sensor_`, by which noisy scans would loosen it.
  Matrix6 filter_covariance_ = sensor_.covariance;
  Vector6 unsteadiness_ = Vector6::Zero();  // The recent mean square change of velocity per scan.
  Motion vehicle_;
  Motion vehicle_at_previous_;
  FrameClock clock_;
  std::optional<double> last_measured_time_;
  double last_predicted_time_ = 0;  // Of the newest scan whose pose rests in part on a prediction.
};

}  // namespace groundspeed
