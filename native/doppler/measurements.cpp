#include "doppler/measurements.hpp"

#include <array>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr float kMaxRange = 2000;
constexpr float kMaxDoppler = 1000;
constexpr unsigned kHashTableSide = 32;

Eigen::Vector3f PositionOf(const PointView& points, std::size_t i) {
  return {points.x[i], points.y[i], points.z[i]};
}

// Hashes a point's 3 m cell. Distant cells may collide, which only lowers their weights a little.
unsigned CellHash(const PointView& points, std::size_t i) {
  constexpr float kCellSize = 3.F;
  const auto index_of = [](float metres) {
    return static_cast<unsigned>((metres + kMaxRange) / kCellSize) % kHashTableSide;
  };
  return index_of(points.x[i]) * kHashTableSide + index_of(points.y[i]);
}

void SelectPoints(const PointView& points, const DopplerOptions& options, bool keeps_self_returns,
                  std::vector<std::uint32_t>& selected) {
  const double zero = options.ZeroDoppler();
  selected.clear();
  for (std::uint32_t i = 0; i < points.size; ++i) {
    const float range = PositionOf(points, i).norm();
    const float speed = std::abs(points.doppler[i]);
    if (!(range > options.min_range && range < kMaxRange && speed < kMaxDoppler)) continue;
    if (keeps_self_returns || range > options.self_range || speed > zero) selected.push_back(i);
  }
}

void WeightByPower(const PointView& points, const std::vector<std::uint32_t>& selected,
                   std::vector<float>& powers) {
  for (std::size_t i = 0; i < selected.size(); ++i) {
    const float decibels = points.power_db[selected[i]];
    powers[i] = std::isnan(decibels) ? 1 : std::pow(10.0F, std::clamp(decibels, -100.0F, 100.0F) / 10);
  }
}

}  // namespace

void DopplerMeasurements::Select(const PointView& points, const VelocityEstimate& predicted, bool was_at_rest,
                                 const DopplerOptions& options) {
  SelectPoints(points, options, false, source_indices);
  may_include_self_returns = was_at_rest && std::ssize(source_indices) < options.min_points;
  if (may_include_self_returns) SelectPoints(points, options, true, source_indices);
  for (auto* field : {&x, &y, &z, &closing_speeds, &weights, &doppler_variances, &powers})
    field->assign(source_indices.size(), 1);
  if (options.use_power && points.power_db != nullptr) WeightByPower(points, source_indices, powers);

  std::array<float, Square(kHashTableSide)> cell_counts{};
  for (const std::uint32_t source : source_indices) ++cell_counts[CellHash(points, source)];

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
    closing_speeds[i] = static_cast<float>(-options.sign) * points.doppler[source];
    if (wrap > 0)
      closing_speeds[i] += wrap * std::round((direction.dot(expected) - closing_speeds[i]) / wrap);
    doppler_variances[i] = near_variance + Square(noise_per_metre) * PositionOf(points, source).squaredNorm();
    weights[i] = std::sqrt(near_variance / doppler_variances[i]) / cell_counts[CellHash(points, source)];
    has_elevation |= z[i] != 0;
  }
}

}  // namespace groundspeed
