#include "odometry/flatness.hpp"

#include <limits>

namespace groundspeed {
namespace {

// Offsets of a pixel's neighbours, and the pixels that have them all.
struct Stencil {
  int beside;
  int above;
  int begin;
  int end;
};

GROUNDSPEED_VECTORIZED
void SecondDifferences(const float* __restrict inverse, const float* __restrict sine, const Stencil at,
                       int size, float* __restrict along_row, float* __restrict along_column) {
  for (int i = at.beside; i < size - at.beside; ++i) {
    along_row[i] = inverse[i - at.beside] - 2 * inverse[i] + inverse[i + at.beside];
  }
  for (int i = at.above; i < size - at.above; ++i) {
    // Interpolated at the real elevations, since beams are not evenly spaced.
    const float share = (sine[i] - sine[i - at.above]) / (sine[i + at.above] - sine[i - at.above]);
    const float lower = inverse[i - at.above];
    along_column[i] = 2 * (lower + share * (inverse[i + at.above] - lower) - inverse[i]);
  }
}

GROUNDSPEED_VECTORIZED
void Combine(const float* __restrict along_row, const float* __restrict along_column,
             const float* __restrict inverse, const Stencil at, float range_noise,
             float* __restrict flatness) {
  // What range noise alone adds, on average. Left in, it would make all that is near look rough.
  const float noise_gain = 10 * range_noise;
  for (int i = at.begin; i < at.end; ++i) {
    const float horizontal = along_row[i - at.above] + 2 * along_row[i] + along_row[i + at.above];
    const float vertical = along_column[i - at.beside] + 2 * along_column[i] + along_column[i + at.beside];
    const float bend = std::abs(horizontal) + std::abs(vertical) - noise_gain * inverse[i] * inverse[i];
    flatness[i] = std::sqrt(bend < 0 ? 0 : bend);
  }
}

// A missing neighbour counts as the pixel itself, so that smoothing does not widen the holes.
GROUNDSPEED_VECTORIZED
void Smooth(const float* __restrict input, int step, int begin, int end, float* __restrict output) {
  for (int i = begin; i < end; ++i) {
    const float centre = input[i];
    const float before = input[i - step];
    const float after = input[i + step];
    output[i] = 0.5F * centre + 0.25F * ((before >= 0 ? before : centre) + (after >= 0 ? after : centre));
  }
}

}  // namespace

void FlatnessImage::Compute(const RangeImage& image, const OdometryOptions& options) {
  const auto size = static_cast<int>(image.points.size());
  const int radius = std::clamp(options.select_radius, 1, RangeImage::kMargin - 1);
  const int above = radius * image.Stride();
  const Stencil stencil{radius, above, above + radius, size - above - radius};
  values.assign(size, std::numeric_limits<float>::quiet_NaN());
  if (stencil.begin >= stencil.end) return;

  along_row_.resize(size);
  along_column_.resize(size);
  SecondDifferences(image.inverse_ranges.data(), image.elevation_sines.data(), stencil, size,
                    along_row_.data(), along_column_.data());
  Combine(along_row_.data(), along_column_.data(), image.inverse_ranges.data(), stencil,
          static_cast<float>(options.range_noise), values.data());
  if (!options.flag_flat_blur) return;
  std::vector<float>& half_smoothed = along_row_;
  Smooth(values.data(), 1, 1, size - 1, half_smoothed.data());
  Smooth(half_smoothed.data(), image.Stride(), stencil.begin, stencil.end, values.data());
}

}  // namespace groundspeed
