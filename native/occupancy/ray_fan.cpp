#include "occupancy/ray_fan.hpp"

#include <array>

#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr std::int32_t kNoRays = UINT8_MAX;

// A steep ray that skims over a low thing is low again a moment later, so it counts as higher than it is: by
// a metre's fall, for what it is steeper than this.
constexpr float kSteep = 0.2F * RayFan::kStepsPerSlope;
constexpr float kDoubt = 1 / (RayFan::kStepsPerSlope * kHeightStep);

struct PassingRays {
  std::array<std::int32_t, RayFan::kSectors> least, most;
};

// `scale` and `offset` turn a slope into a height over this ring.
GROUNDSPEED_VECTORIZED_WIDE
void SweepRing(RayFan::Slopes* __restrict ends, float scale, float offset, PassingRays& __restrict passing,
               std::int32_t* __restrict bands) {
  for (int sector = 0; sector < RayFan::kSectors; ++sector) {
    const std::int32_t least = passing.least[sector] =
        std::min<std::int32_t>(passing.least[sector], ends[sector].least);
    const std::int32_t most = passing.most[sector] =
        std::max<std::int32_t>(passing.most[sector], ends[sector].most);
    ends[sector].least = INT16_MAX;
    ends[sector].most = INT16_MIN;
    const float steepness = std::max(-static_cast<float>(least) - kSteep, 0.F) * kDoubt;
    const int low = std::min(
        std::max(static_cast<int>(offset + scale * static_cast<float>(least) + steepness), 0), +UINT8_MAX);
    const int high =
        std::min(std::max(static_cast<int>(offset + scale * static_cast<float>(most)), 0), +UINT8_MAX);
    bands[sector] = least <= most ? low + (high << 8) : kNoRays;
  }
}

}  // namespace

RayFan::RayFan(int rings, float ring_width)
    : rings_(rings),
      ring_width_(ring_width),
      ends_(static_cast<std::size_t>(rings) * kSectors),
      bands_(ends_.size(), kNoRays) {}

void RayFan::Sweep(float sensor_height) {
  PassingRays passing;
  passing.least.fill(INT16_MAX);
  passing.most.fill(INT16_MIN);
  for (int ring = rings_ - 1; ring >= 0; --ring) {
    // A cell reaches this far in, where a falling ray is highest.
    const float range = (static_cast<float>(ring) - 0.5F) * ring_width_;
    const std::size_t first = static_cast<std::size_t>(ring) * kSectors;
    SweepRing(&ends_[first], range / (kStepsPerSlope * kHeightStep), sensor_height / kHeightStep, passing,
              &bands_[first]);
  }
  std::fill(bands_.end() - kSectors, bands_.end(), kNoRays);
}

}  // namespace groundspeed
