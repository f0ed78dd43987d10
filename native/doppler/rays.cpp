#include "doppler/rays.hpp"

#include <array>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr float kMaxRange = 2000;
constexpr float kMaxDoppler = 1000;
constexpr unsigned kSpotTableSide = 32;

Eigen::Vector3f PositionOf(const PointView& points, std::size_t i) {
  return {points.x[i], points.y[i], points.z[i]};
}

// Spots far apart may share an entry, which only makes their votes a little smaller.
unsigned SpotOf(const PointView& points, std::size_t i) {
  constexpr float kSpotSize = 3.F;
  const auto along = [](float metres) {
    return static_cast<unsigned>((metres + kMaxRange) / kSpotSize) % kSpotTableSide;
  };
  return along(points.x[i]) * kSpotTableSide + along(points.y[i]);
}

void ChoosePoints(const PointView& points, const DopplerOptions& options, bool keeps_own_parts,
                  std::vector<std::uint32_t>& chosen) {
  const double zero = std::max(options.doppler_step / 2, 0.01);
  chosen.clear();
  for (std::uint32_t i = 0; i < points.size; ++i) {
    const float range = PositionOf(points, i).norm();
    const float speed = std::abs(points.doppler[i]);
    if (!(range > options.min_range && range < kMaxRange && speed < kMaxDoppler)) continue;
    if (keeps_own_parts || range > options.self_range || speed > zero) chosen.push_back(i);
  }
}

void WeighByPower(const PointView& points, const std::vector<std::uint32_t>& chosen,
                  std::vector<float>& powers) {
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    const float decibels = points.power_db[chosen[i]];
    powers[i] = std::isnan(decibels) ? 1 : std::pow(10.0F, std::clamp(decibels, -100.0F, 100.0F) / 10);
  }
}

}  // namespace

void Rays::Select(const PointView& points, const VelocityBelief& predicted, bool was_at_rest,
                  const DopplerOptions& options) {
  ChoosePoints(points, options, false, source_indices);
  may_hold_own_parts = was_at_rest && std::ssize(source_indices) < options.min_points;
  if (may_hold_own_parts) ChoosePoints(points, options, true, source_indices);
  for (auto* field : {&x, &y, &z, &closing, &votes, &doppler_variances, &powers})
    field->assign(source_indices.size(), 1);
  if (options.use_power && points.power_db != nullptr) WeighByPower(points, source_indices, powers);

  std::array<float, Square(kSpotTableSide)> crowd{};
  for (const std::uint32_t source : source_indices) ++crowd[SpotOf(points, source)];

  const auto wrap = static_cast<float>(2 * options.max_doppler);
  const Eigen::Vector3f expected = predicted.mean.cast<float>();
  const auto near_variance =
      static_cast<float>(Square(options.doppler_noise) + Square(options.doppler_step) / 12);
  const auto noise_per_metre = static_cast<float>(options.doppler_noise_per_metre);
  angle_variance = static_cast<float>(Square(Radians(options.angle_noise_deg)));
  has_elevation = false;
  for (std::size_t i = 0; i < Size(); ++i) {
    const std::uint32_t source = source_indices[i];
    const Eigen::Vector3f direction = PositionOf(points, source).normalized();
    x[i] = direction.x();
    y[i] = direction.y();
    z[i] = direction.z();
    closing[i] = -points.doppler[source];
    if (wrap > 0) closing[i] += wrap * std::round((direction.dot(expected) - closing[i]) / wrap);
    doppler_variances[i] = near_variance + Square(noise_per_metre) * PositionOf(points, source).squaredNorm();
    votes[i] = std::sqrt(near_variance / doppler_variances[i]) / crowd[SpotOf(points, source)];
    has_elevation |= z[i] != 0;
  }
}

}  // namespace groundspeed
