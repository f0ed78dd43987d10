#include "odometry/matching.hpp"

#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

// Moves points between the instant they were measured and their scan's own time.
class Deskewer {
 public:
  explicit Deskewer(const Scan& scan)
      : is_skewed_(scan.is_skewed),
        linear_(scan.velocity.head<3>().cast<float>()),
        angular_(scan.velocity.tail<3>().cast<float>()) {}

  Eigen::Vector3f ToScanTime(const TimedPoint& point) const {
    return is_skewed_ ? Shift(point.head<3>(), point.w()) : point.head<3>();
  }

  Eigen::Vector3f AsMeasuredIn(const RangeImage& image, const Eigen::Vector3f& point) const {
    if (!is_skewed_ || !point.allFinite()) return point;
    return Shift(point, -image.column_times[image.ColumnOf(point)]);
  }

 private:
  Eigen::Vector3f Shift(const Eigen::Vector3f& point, float seconds) const {
    const Eigen::Vector3f step = seconds * (linear_ + angular_.cross(point));
    return point + step + (seconds / 2) * angular_.cross(step);
  }

  bool is_skewed_;
  Eigen::Vector3f linear_;
  Eigen::Vector3f angular_;
};

bool RunsAlongPlane(const TimedPoint& chord, const Eigen::Vector3f& normal) {
  constexpr float kMaxSine = 0.5F;
  constexpr float kNoise = 0.05F;
  return Square(normal.dot(chord.head<3>())) <
         Square(kMaxSine) * chord.head<3>().squaredNorm() + Square(kNoise);
}

// The Gaussian mean of the 3 x 3 window, if the surface there is whole and parallel to the patch.
std::optional<TimedPoint> PartnerAt(const RangeImage& image, int pixel, const Eigen::Vector3f& normal) {
  const TimedPoint* middle = &image.points[pixel];
  const TimedPoint* below = middle - image.Stride();
  const TimedPoint* above = middle + image.Stride();
  const TimedPoint left = below[-1] + 2 * middle[-1] + above[-1];
  const TimedPoint centre = below[0] + 2 * middle[0] + above[0];
  const TimedPoint right = below[1] + 2 * middle[1] + above[1];
  const TimedPoint mean = (left + 2 * centre + right) / 16;
  const bool is_parallel =
      RunsAlongPlane((right - left) / 4, normal) && RunsAlongPlane(*above - *below, normal);
  return is_parallel && std::isfinite(mean.w()) ? std::optional(mean) : std::nullopt;
}

template <bool kFromNewer>
void MatchPatches(std::span<const Patch> patches, const Scan& source, const Scan& target,
                  const Eigen::Isometry3f& target_from_source, std::vector<Match>& matches) {
  const Deskewer in_source(source);
  const Deskewer in_target(target);
  const Eigen::Matrix3f rotation = target_from_source.linear();
  const Eigen::Vector3f translation = target_from_source.translation();
  for (const Patch& patch : patches) {
    const Eigen::Vector3f own_centre = in_source.ToScanTime(patch.centre);
    const Eigen::Vector3f centre = rotation * own_centre + translation;
    const Eigen::Vector3f normal = rotation * patch.normal;
    const int pixel = target.image.InnerPixelOf(in_target.AsMeasuredIn(target.image, centre));
    if (pixel == RangeImage::kOutside) continue;
    const std::optional<TimedPoint> measured = PartnerAt(target.image, pixel, normal);
    if (!measured) continue;
    const Eigen::Vector3f partner = in_target.ToScanTime(*measured);
    const float distance = normal.dot(partner - centre);
    if (!std::isfinite(distance)) continue;
    matches.push_back(kFromNewer ? Match{own_centre, patch.normal, -distance, patch.thickness, 1}
                                 : Match{partner, normal, distance, patch.thickness, 1});
  }
}

}  // namespace

void MatchOldPatches(std::span<const Patch> patches, const Scan& older, const Scan& newer,
                     const Pose& older_from_newer, std::vector<Match>& matches) {
  MatchPatches<false>(patches, older, newer, older_from_newer.inverse().cast<float>(), matches);
}

void MatchNewPatches(std::span<const Patch> patches, const Scan& older, const Scan& newer,
                     const Pose& older_from_newer, std::vector<Match>& matches) {
  MatchPatches<true>(patches, newer, older, older_from_newer.cast<float>(), matches);
}

void ApplyCorrection(const Pose& correction, std::span<Match> matches) {
  const Eigen::Matrix3f turn = (correction.linear() - Eigen::Matrix3d::Identity()).cast<float>();
  const Eigen::Vector3f shift = correction.translation().cast<float>();
  for (Match& match : matches) {
    match.distance += match.normal.dot(turn * match.point + shift);
    match.normal += turn.transpose() * match.normal;
  }
}

}  // namespace groundspeed
