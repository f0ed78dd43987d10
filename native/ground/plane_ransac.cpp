#include "ground/plane_ransac.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <random>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr std::size_t kSamples = 768;
constexpr int kMinScore = 20;
constexpr float kMaxSampleRange = 200;

GROUNDSPEED_VECTORIZED
int ScorePlane(const PointView points, float up_x, float up_y, float up_z, float height, float threshold) {
  int score = 0;
  for (std::size_t i = 0; i < points.size; ++i) {
    const float above = up_x * points.x[i] + up_y * points.y[i] + up_z * points.z[i] + height;
    score += static_cast<int>(std::abs(above) < threshold) - static_cast<int>(above < -4 * threshold);
  }
  return score;
}

}  // namespace

void PlaneRansac::Downsample(const PointView& points, const Eigen::Vector3d& roughly_up, float min_range,
                             double fraction) {
  roughly_up_ = roughly_up;
  const Eigen::Vector3f up = roughly_up.cast<float>();
  const std::size_t samples = std::min(kSamples, points.size);
  low_points_.resize(samples);
  for (std::size_t sample = 0; sample < samples; ++sample) {
    // Golden-ratio strides do not alias with any order of beams.
    const std::uint32_t phase = static_cast<std::uint32_t>(sample) * 0x9E3779B9U;
    const std::size_t i = samples == points.size ? sample : (phase * std::uint64_t{points.size}) >> 32U;
    low_points_[sample] = {points.x[i], points.y[i], points.z[i]};
  }
  std::erase_if(low_points_, [&](const Eigen::Vector3f& point) {
    const float square = point.squaredNorm();
    return !(up.dot(point) < 0 && square > Square(min_range) && square < Square(kMaxSampleRange));
  });

  x_.clear();
  for (const Eigen::Vector3f& point : low_points_) x_.push_back(point.squaredNorm());
  const float limit = x_.empty() ? 0 : Quantile(x_, fraction);
  for (auto* axis : {&x_, &y_, &z_}) axis->clear();
  for (const Eigen::Vector3f& point : low_points_) {
    if (point.squaredNorm() > limit) continue;
    x_.push_back(point.x());
    y_.push_back(point.y());
    z_.push_back(point.z());
  }
}

std::optional<Floor> PlaneRansac::Find(const std::optional<Floor>& guess, int iterations,
                                       float threshold) const {
  std::optional<Floor> best;
  int best_score = std::max(kMinScore, static_cast<int>(x_.size() / 5));
  const auto consider = [&](const Floor& floor) {
    const int score = IsPlausible(floor) ? Score(floor, threshold) : 0;
    if (score <= best_score) return;
    best = floor;
    best_score = score;
  };
  if (guess) consider(*guess);
  std::minstd_rand random;
  for (int iteration = 0; iteration < iterations && !x_.empty(); ++iteration) {
    const Eigen::Vector3f a = At(random() % x_.size());
    const Eigen::Vector3f b = At(random() % x_.size());
    const Eigen::Vector3f c = At(random() % x_.size());
    Eigen::Vector3d up = (b - a).cross(c - a).cast<double>().normalized();
    if (up.dot(roughly_up_) < 0) up = -up;
    consider({up, -up.dot(a.cast<double>())});
  }
  for (int refit = 0; refit < 2 && best; ++refit) best = Refit(*best, threshold);
  return best;
}

int PlaneRansac::Score(const Floor& floor, float threshold) const {
  const Eigen::Vector3f up = floor.up.cast<float>();
  return ScorePlane({.x = x_.data(), .y = y_.data(), .z = z_.data(), .size = x_.size()}, up.x(), up.y(),
                    up.z(), static_cast<float>(floor.height), threshold);
}

// Least squares on normal . point = -1, which every plane below the sensor can be written as.
std::optional<Floor> PlaneRansac::Refit(const Floor& floor, float threshold) const {
  Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (std::size_t i = 0; i < x_.size(); ++i) {
    const Eigen::Vector3d point = At(i).cast<double>();
    if (std::abs(floor.up.dot(point) + floor.height) >= threshold) continue;
    products += point * point.transpose();
    sum += point;
  }
  const Eigen::Vector3d normal = products.ldlt().solve(-sum);
  const Floor refitted{normal.normalized(), 1 / normal.norm()};
  return IsPlausible(refitted) ? std::optional(refitted) : std::nullopt;
}

bool PlaneRansac::IsPlausible(const Floor& floor) const {
  constexpr double kMinHeight = 0.05;
  return floor.up.dot(roughly_up_) > std::cos(Radians(45)) && floor.height > kMinHeight &&
         floor.height < kMaxSampleRange;
}

}  // namespace groundspeed
