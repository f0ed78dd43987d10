#include "odometry/patch_labels.hpp"

#include <Eigen/Eigenvalues>

namespace groundspeed {

void LabelPatches(const Eigen::Vector3d& down, const OdometryOptions& options, std::vector<Patch>& patches) {
  const double min_ground = std::cos(Radians(options.ground_threshold_deg));
  const double max_wall = std::sin(Radians(options.wall_threshold_deg));
  const Eigen::Vector3f direction = down.cast<float>();
  for (Patch& patch : patches) {
    const float cosine = patch.normal.dot(direction);
    patch.label = PatchLabel::kOther;
    if (std::abs(cosine) < max_wall) patch.label = PatchLabel::kWall;
    if (cosine > min_ground) patch.label = PatchLabel::kGround;
  }
}

void ThinWalls(const std::vector<Patch>& patches, const OdometryOptions& options, std::vector<Patch>& walls) {
  constexpr float kMinAlignment = 0.95F;
  walls.clear();
  Eigen::Matrix3f coverage = Eigen::Matrix3f::Zero();
  for (int side = 1 << options.quadtrees_max_lvl; side >= 1 << options.quadtrees_min_lvl; side /= 2) {
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3f> axes(coverage);
    const auto is_under_served = axes.eigenvalues().array() < static_cast<float>(options.count_goal);
    const bool keeps_all = side >= options.starting_size || is_under_served.count() >= 2;
    for (const Patch& patch : patches) {
      if (patch.side != side || patch.label == PatchLabel::kOther) continue;
      const Eigen::Array3f alignment = (axes.eigenvectors().transpose() * patch.normal).cwiseAbs();
      if (!keeps_all && !(is_under_served && alignment > kMinAlignment).any()) continue;
      coverage += patch.normal * patch.normal.transpose();
      if (patch.label == PatchLabel::kWall) walls.push_back(patch);
    }
  }
}

std::optional<GroundPlane> AverageGroundPlane(const std::vector<Patch>& patches) {
  constexpr double kMinArea = 64;
  GroundPlane sum{Eigen::Vector3d::Zero(), Eigen::Vector3d::Zero()};
  double total_area = 0;
  for (const Patch& patch : patches) {
    if (patch.label != PatchLabel::kGround) continue;
    const double area = patch.side * patch.side;
    sum.down += area * patch.normal.cast<double>();
    sum.centre += area * patch.centre.head<3>().cast<double>();
    total_area += area;
  }
  if (total_area < kMinArea) return std::nullopt;
  return GroundPlane{sum.down.normalized(), sum.centre / total_area};
}

Pose AlignGroundPlanes(const GroundPlane& older, const GroundPlane& newer, const Pose& guess) {
  Pose aligned = guess;
  aligned.linear() = RotationFromVector((guess.linear() * newer.down).cross(older.down)) * guess.linear();
  aligned.translation() += older.down * older.down.dot(older.centre - aligned * newer.centre);
  return aligned;
}

}  // namespace groundspeed
