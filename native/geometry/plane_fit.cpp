#include "geometry/plane_fit.hpp"

#include <array>

#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr std::size_t kBatch = 64;
using BatchColumn = std::array<float, kBatch>;

struct Batch {
  BatchColumn xx, yy, zz, xy, xz, yz;       // In: covariances.
  BatchColumn x, y, z, thickness, breadth;  // Out.
};

struct Vector3 {
  float x, y, z;
};

struct SymmetricMatrix3 {
  float xx, yy, zz, xy, xz, yz;

  Vector3 Times(const Vector3& v) const {
    return {xx * v.x + xy * v.y + xz * v.z, xy * v.x + yy * v.y + yz * v.z, xz * v.x + yz * v.y + zz * v.z};
  }
  SymmetricMatrix3 Scaled(float factor) const {
    return {factor * xx, factor * yy, factor * zz, factor * xy, factor * xz, factor * yz};
  }
  SymmetricMatrix3 Adjugate() const {
    return {yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy,
            xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - yz * xx};
  }
  float Trace() const { return xx + yy + zz; }
};

// The normal is the adjugate's dominant eigenvector, so power iteration replaces the trigonometric solution.
GROUNDSPEED_VECTORIZED
void SolveBatch(Batch& batch) {
  for (std::size_t i = 0; i < kBatch; ++i) {
    const SymmetricMatrix3 raw{batch.xx[i], batch.yy[i], batch.zz[i], batch.xy[i], batch.xz[i], batch.yz[i]};
    const SymmetricMatrix3 covariance = raw.Scaled(1 / raw.Trace());
    const float pair_sum = covariance.Adjugate().Trace();
    const SymmetricMatrix3 adjugate = covariance.Adjugate().Scaled(1 / pair_sum);
    const float strongest = std::max(adjugate.xx, std::max(adjugate.yy, adjugate.zz));
    const float is_z = adjugate.zz == strongest ? 1 : 0;
    const float is_y = adjugate.yy == strongest ? 1 - is_z : 0;
    const Vector3 n = adjugate.Times(adjugate.Times(adjugate.Times({1 - is_y - is_z, is_y, is_z})));
    const float inverse_length = 1 / std::sqrt(n.x * n.x + n.y * n.y + n.z * n.z);

    const Vector3 spread = covariance.Times(n);
    const float smallest =
        std::abs(spread.x * n.x + spread.y * n.y + spread.z * n.z) * inverse_length * inverse_length;
    const float half_rest = (1 - smallest) / 2;
    const float middle = half_rest - std::sqrt(std::abs(half_rest * (half_rest + 2 * smallest) - pair_sum));
    batch.x[i] = n.x * inverse_length;
    batch.y[i] = n.y * inverse_length;
    batch.z[i] = n.z * inverse_length;
    batch.thickness[i] = std::sqrt(smallest * raw.Trace());
    batch.breadth[i] = std::sqrt(middle * raw.Trace());
  }
}

}  // namespace

void FitPlanes(const std::vector<PlaneMoments>& sums, std::vector<FittedPlane>& planes) {
  planes.resize(sums.size());
  Batch batch{};
  for (std::size_t first = 0; first < sums.size(); first += kBatch) {
    const std::size_t count = std::min(kBatch, sums.size() - first);
    for (std::size_t i = 0; i < count; ++i) {
      const PlaneMoments& one = sums[first + i];
      const Eigen::Vector4f mean = one.sum / one.weight;
      const float unbiased = one.weight / (one.weight * one.weight - one.weight_squared);
      const Eigen::Vector4f with_x = unbiased * (one.times_x - one.sum * mean.x());
      const Eigen::Vector4f with_y = unbiased * (one.times_y - one.sum * mean.y());
      batch.xx[i] = with_x.x();
      batch.xy[i] = with_x.y();
      batch.xz[i] = with_x.z();
      batch.yy[i] = with_y.y();
      batch.yz[i] = with_y.z();
      batch.zz[i] = unbiased * (one.squares.z() - one.sum.z() * mean.z());
      planes[first + i].centre = one.origin + mean;
    }
    SolveBatch(batch);
    for (std::size_t i = 0; i < count; ++i) {
      FittedPlane& plane = planes[first + i];
      plane.normal << batch.x[i], batch.y[i], batch.z[i];
      plane.thickness = batch.thickness[i];
      plane.breadth = batch.breadth[i];
    }
  }
}

}  // namespace groundspeed
