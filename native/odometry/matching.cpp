#include "odometry/matching.hpp"

#include <array>

#include "geometry/statistics.hpp"
#include "odometry/deskewer.hpp"

namespace groundspeed {
namespace {

struct PixelCorrespondence {
  TimedPoint mean;
  float spread;  // Mean squared distance of its pixels from the patch's plane, moved through the mean.
};

// The Gaussian mean of the 3 x 3 window, if the surface there is whole and about parallel to the patch.
inline std::optional<PixelCorrespondence> CorrespondenceAt(const RangeImage& image, int pixel,
                                                           const Eigen::Vector3f& normal) {
  constexpr float kMaxSine = 0.5F;
  constexpr float kNoise = 0.03F;
  const TimedPoint* middle = &image.points[pixel];
  const TimedPoint* below = middle - image.Stride();
  const TimedPoint* above = middle + image.Stride();
  const TimedPoint corners = below[-1] + below[1] + above[-1] + above[1];
  const TimedPoint mean = (corners + 2 * (middle[-1] + middle[1] + *below + *above) + 4 * *middle) / 16;

  // The four nearest neighbours, one in each lane.
  Eigen::Array44f offsets;
  offsets.col(0) = middle[-1] - mean;
  offsets.col(1) = middle[1] - mean;
  offsets.col(2) = *below - mean;
  offsets.col(3) = *above - mean;
  offsets.transposeInPlace();
  const Eigen::Array4f x = offsets.col(0);
  const Eigen::Array4f y = offsets.col(1);
  const Eigen::Array4f z = offsets.col(2);
  const float spread = (normal.x() * x + normal.y() * y + normal.z() * z).square().mean();
  const float size = (x.square() + y.square() + z.square()).mean();
  if (!(spread < Square(kMaxSine) * size + Square(kNoise))) return std::nullopt;
  return PixelCorrespondence{mean, spread};
}

template <bool kFromNewer>
GROUNDSPEED_VECTORIZED __attribute__((flatten)) void MatchPatches(std::span<const Patch> patches,
                                                                  const Scan& source, const Scan& target,
                                                                  const Eigen::Isometry3f& target_from_source,
                                                                  std::vector<Match>& matches) {
  const Deskewer in_source(source);
  const Deskewer in_target(target);
  const Eigen::Matrix3f rotation = target_from_source.linear();
  const Eigen::Vector3f translation = target_from_source.translation();
  PointBatch centres;
  for (std::size_t first = 0; first < patches.size(); first += PointBatch::kSize) {
    const std::span<const Patch> batch =
        patches.subspan(first, std::min(PointBatch::kSize, patches.size() - first));
    for (std::size_t i = 0; i < batch.size(); ++i)
      centres.Set(i, rotation * in_source.ToScanTime(batch[i].centre) + translation);
    const PointBatch::Indices pixels =
        target.image.InnerPixelsOf(in_target.AsMeasuredIn(target.image, centres));
    for (std::size_t i = 0; i < batch.size(); ++i) target.image.Prefetch(pixels[i]);
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (pixels[i] == RangeImage::kOutside) continue;
      const Eigen::Vector3f normal = rotation * batch[i].normal;
      const std::optional<PixelCorrespondence> correspondence =
          CorrespondenceAt(target.image, pixels[i], normal);
      if (!correspondence) continue;
      const Eigen::Vector3f point = in_target.ToScanTime(correspondence->mean);
      const float distance = normal.dot(point - centres.At(i));
      if (!std::isfinite(distance)) continue;
      const float thickness = std::sqrt(Square(batch[i].thickness) + correspondence->spread);
      matches.push_back(
          kFromNewer ? Match{in_source.ToScanTime(batch[i].centre), batch[i].normal, -distance, thickness, 1}
                     : Match{point, normal, distance, thickness, 1});
    }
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
  // The turn is too small for the normals to need it.
  for (Match& match : matches) match.distance += match.normal.dot(turn * match.point + shift);
}

double Fitness(std::span<const Match> matches, float tolerance) {
  double fitness = 0;
  for (const Match& match : matches) fitness += 1 / (1 + Square(match.distance / tolerance));
  return fitness;
}

}  // namespace groundspeed
