#include "odometry/matching.hpp"

#include <limits>

#include "geometry/statistics.hpp"
#include "odometry/deskewer.hpp"

namespace groundspeed {
namespace {

struct PatchLanes {
  VectorLanes centres, normals;
  Lanes<float> times, thicknesses;
};

struct ProjectedLanes {
  PatchLanes patches, moved;
  Lanes<int> pixels;
};

// The 3 x 3 pixels round each patch's projection. Those that lie outside the image have a spread of NaN.
struct WindowLanes {
  VectorLanes means;
  Lanes<float> times;
  // Mean squared distances of the middle pixel's four neighbours: from the mean, and from the patch's plane
  // through it.
  Lanes<float> sizes, spreads;
};

// Spare lanes get a centre that projects nowhere.
void LoadPatches(std::span<const Patch> patches, PatchLanes& lanes) {
  if (patches.size() < kLanes) lanes = {};
  for (int lane = 0; lane < std::ssize(patches); ++lane) {
    lanes.centres.Set(lane, ToPlain(patches[lane].centre));
    lanes.times[lane] = patches[lane].centre.w();
    lanes.normals.Set(lane, ToPlain(patches[lane].normal));
    lanes.thicknesses[lane] = patches[lane].thickness;
  }
  std::fill(lanes.centres.x.begin() + std::ssize(patches), lanes.centres.x.end(),
            std::numeric_limits<float>::quiet_NaN());
}

GROUNDSPEED_VECTORIZED_WIDE
void MovePatches(const PatchLanes& __restrict patches, const PlainPose motion, PatchLanes& __restrict moved) {
  for (int lane = 0; lane < kLanes; ++lane) {
    moved.centres.Set(lane, motion * patches.centres.At(lane));
    moved.normals.Set(lane, motion.rotation * patches.normals.At(lane));
  }
}

GROUNDSPEED_VECTORIZED __attribute__((flatten)) void ReadWindows(const RangeImage& image,
                                                                 const Lanes<int>& pixels,
                                                                 const VectorLanes& normals,
                                                                 WindowLanes& __restrict windows) {
  const int stride = image.Stride();
  Eigen::Array<float, 4, kLanes> means, sizes, spreads;
  for (int lane = 0; lane < kLanes; ++lane) {
    const TimedPoint* middle = &image.points[std::max(pixels[lane], stride + 1)];
    const TimedPoint* below = middle - stride;
    const TimedPoint* above = middle + stride;
    const TimedPoint corners = below[-1] + below[1] + above[-1] + above[1];
    const TimedPoint mean = (corners + 2 * (middle[-1] + middle[1] + *below + *above) + 4 * *middle) / 16;
    Eigen::Array44f offsets;
    offsets.col(0) = middle[-1] - mean;
    offsets.col(1) = middle[1] - mean;
    offsets.col(2) = *below - mean;
    offsets.col(3) = *above - mean;
    offsets.transposeInPlace();
    const Eigen::Array4f x = offsets.col(0);
    const Eigen::Array4f y = offsets.col(1);
    const Eigen::Array4f z = offsets.col(2);
    means.col(lane) = mean;
    sizes.col(lane) = x.square() + y.square() + z.square();
    spreads.col(lane) = (normals.x[lane] * x + normals.y[lane] * y + normals.z[lane] * z).square();
  }
  for (int lane = 0; lane < kLanes; ++lane) {
    const auto mean_of = [](const float* four) { return (four[0] + four[1] + four[2] + four[3]) / 4; };
    const float* mean = means.data() + 4L * lane;
    const float spread = mean_of(spreads.data() + 4L * lane);
    windows.means.Set(lane, {mean[0], mean[1], mean[2]});
    windows.times[lane] = mean[3];
    windows.sizes[lane] = mean_of(sizes.data() + 4L * lane);
    windows.spreads[lane] =
        pixels[lane] == RangeImage::kOutside ? std::numeric_limits<float>::quiet_NaN() : spread;
  }
}

// A window is a correspondence if the surface there is whole and about parallel to the patch.
template <bool kFromNewer>
GROUNDSPEED_VECTORIZED_WIDE void PairUp(const PatchLanes& __restrict patches,
                                        const PatchLanes& __restrict moved,
                                        const WindowLanes& __restrict windows,
                                        MatchLanes& __restrict matches) {
  constexpr float kMaxSine = 0.5F;
  constexpr float kNoise = 0.03F;
  for (int lane = 0; lane < kLanes; ++lane) {
    const PlainVector point = windows.means.At(lane);
    const PlainVector normal = moved.normals.At(lane);
    const float distance = normal.Dot(point - moved.centres.At(lane));
    const float spread = windows.spreads[lane];
    const float thickness = std::sqrt(Square(patches.thicknesses[lane]) + spread);
    const bool is_match = (spread < Square(kMaxSine) * windows.sizes[lane] + Square(kNoise)) &
                          (std::abs(distance) < std::numeric_limits<float>::infinity());
    if constexpr (kFromNewer) {
      matches.Set(lane, {patches.centres.At(lane), patches.normals.At(lane), -distance, thickness, 1},
                  is_match);
    } else {
      matches.Set(lane, {point, normal, distance, thickness, 1}, is_match);
    }
  }
}

template <bool kFromNewer>
void MatchPatches(std::span<const Patch> patches, const Scan& source, const Scan& target,
                  const Pose& target_from_source, Matches& matches) {
  if (target.image.Layout().rows < 3) return;
  const Deskewer in_source(source);
  const Deskewer in_target(target);
  const PlainPose motion(target_from_source);
  // Each batch is projected one turn ahead, so that its windows reach the cache in the meantime.
  std::array<ProjectedLanes, 2> batches;
  WindowLanes windows;
  for (std::size_t first = 0, turn = 0; first < patches.size() + kLanes; first += kLanes, ++turn) {
    if (first < patches.size()) {
      auto& [some, moved, pixels] = batches[turn % 2];
      LoadPatches(patches.subspan(first, std::min<std::size_t>(kLanes, patches.size() - first)), some);
      in_source.ToScanTime(some.centres, some.times);
      MovePatches(some, motion, moved);
      pixels = target.image.InnerPixelsOf(in_target.AsMeasured(moved.centres));
      target.image.Prefetch(target.image.points, pixels);
    }
    if (turn == 0) continue;
    const auto& [some, moved, pixels] = batches[(turn - 1) % 2];
    ReadWindows(target.image, pixels, moved.normals, windows);
    in_target.ToScanTime(windows.means, windows.times);
    PairUp<kFromNewer>(some, moved, windows, matches.AddLanes());
  }
}

}  // namespace

void MatchOldPatches(std::span<const Patch> patches, const Scan& older, const Scan& newer,
                     const Pose& older_from_newer, Matches& matches) {
  MatchPatches<false>(patches, older, newer, older_from_newer.inverse(), matches);
}

void MatchNewPatches(std::span<const Patch> patches, const Scan& older, const Scan& newer,
                     const Pose& older_from_newer, Matches& matches) {
  MatchPatches<true>(patches, newer, older, older_from_newer, matches);
}

}  // namespace groundspeed
