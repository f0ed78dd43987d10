#include "odometry/map_matching.hpp"

namespace groundspeed {

// Symmetric point-to-plane: the mean of both normals is exact on a surface that curves between the two.
void MatchToMap(const LocalMap& map, const Surfels& surfels, const Pose& odom_from_scan, float reach,
                Matches& matches) {
  const Eigen::Isometry3f map_from_scan = map.FromOdom(odom_from_scan);
  matches.Clear();
  for (const LocalMap::Entry& surfel : surfels) {
    const LocalMap::Entry moved = map_from_scan * surfel;
    const LocalMap::Entry* found = map.Correspondence(moved, reach);
    if (found == nullptr) continue;
    const float sign = std::copysign(1.0F, found->normal.dot(moved.normal));
    const Eigen::Vector3f normal = (moved.normal + sign * found->normal).normalized();
    matches.Add({ToPlain(surfel.centre), ToPlain((map_from_scan.linear().transpose() * normal).eval()),
                 normal.dot(moved.centre - found->centre), std::hypot(surfel.thickness, found->thickness),
                 1});
  }
}

MotionProbe::MotionProbe(const LocalMap& map, const Surfels& surfels, const Pose& odom_from_scan,
                         const Vector6& twist)
    : map_(map) {
  constexpr std::size_t kMaxProbes = 300;
  constexpr float kMinFacingCosine = 0.5F;
  const Eigen::Isometry3f map_from_scan = map.FromOdom(odom_from_scan);
  const Eigen::Matrix<float, 6, 1> motion = twist.cast<float>();
  const auto step_of = [&](const LocalMap::Entry& surfel) -> Eigen::Vector3f {
    return motion.head<3>() + motion.tail<3>().cross(surfel.centre);
  };
  float total = 0;
  for (const LocalMap::Entry& surfel : surfels) total += step_of(surfel).norm();
  // Surfels near the axis of a turn hardly move, and say nothing of it.
  const float least = total / static_cast<float>(2 * surfels.size());
  std::vector<Probe> facing;
  for (const LocalMap::Entry& surfel : surfels) {
    const Eigen::Vector3f step = step_of(surfel);
    if (std::abs(surfel.normal.dot(step)) > kMinFacingCosine * std::max(step.norm(), least))
      facing.push_back({map_from_scan * surfel, map_from_scan.linear() * step.normalized()});
  }
  for (std::size_t i = 0; i < facing.size(); i += 1 + facing.size() / kMaxProbes)
    probes_.push_back(facing[i]);
}

MotionProbe::Support MotionProbe::At(double metres) const {
  Support support;
  for (auto [surfel, direction] : probes_) {
    surfel.centre += static_cast<float>(metres) * direction;
    const LocalMap::Entry* found = map_.Correspondence(surfel, 0);
    if (found == nullptr || std::abs(found->normal.dot(surfel.centre - found->centre)) > kInlierDistance)
      continue;
    ++support.all;
    support.on_static += found->is_static ? 1 : 0;
  }
  return support;
}

double MotionProbe::Chance() const {
  constexpr double kChanceShare = 0.08;
  return kChanceShare * static_cast<double>(probes_.size());
}

Hold MotionProbe::Resistance() const {
  constexpr double kTrialShift = 4 * kInlierDistance;
  const double count = At(0).all;
  const double rival = std::max({At(-kTrialShift).all, At(kTrialShift).all, Chance()});
  if (IsClearlyMore(count, rival)) return Hold::kFirm;
  return Exceeds(count, rival, 1.5, 2) ? Hold::kLikely : Hold::kNone;
}

// By chance alone two counts differ by about the root of their size.
bool Exceeds(double count, double rival, double ratio, double sigmas) {
  return ratio * rival < count && count - rival > sigmas * std::sqrt(count);
}

}  // namespace groundspeed
