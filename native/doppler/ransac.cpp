#include "doppler/ransac.hpp"

#include <Eigen/LU>
#include <limits>
#include <numeric>
#include <random>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr int kMinIterations = 16;
constexpr int kMaxIterations = 200;
constexpr double kPriorWeight = 0.3;
constexpr double kGateSigmas = 3.5;

// The MSAC score: a weighted sum of truncated quadratics. It is summed in fixed point, since a float sum may
// not be reordered and so would not vectorise.
GROUNDSPEED_VECTORIZED
float ScoreHypothesis(const DopplerMeasurements& measurements, float vx, float vy, float vz,
                      const InlierThreshold threshold) {
  constexpr float kUnit = 4096;
  const float speed_squared = vx * vx + vy * vy + vz * vz;
  int sum = 0;
  for (std::size_t i = 0; i < measurements.Size(); ++i) {
    const float radial_speed = measurements.x[i] * vx + measurements.y[i] * vy + measurements.z[i] * vz;
    const float fit = 1 - Square(radial_speed - measurements.closing_speeds[i]) /
                              threshold.Squared(measurements.Variance(i, speed_squared, radial_speed));
    sum += static_cast<int>(kUnit * measurements.weights[i] * (fit > 0 ? fit : 0));
  }
  return static_cast<float>(sum) / kUnit;
}

// Solves a random minimal sample by Kalman updates, so that the prediction fills its unobserved directions.
Eigen::Vector3d SampleHypothesis(const DopplerMeasurements& measurements, const VelocityEstimate& predicted,
                                 std::minstd_rand& random) {
  VelocityEstimate estimate = predicted;
  for (int drawn = 0; drawn < (measurements.has_elevation ? 3 : 2); ++drawn) {
    const std::size_t i = random() % measurements.Size();
    const Eigen::Vector3d direction = measurements.Direction(i);
    const Eigen::Vector3d cross_covariance = estimate.covariance * direction;
    const Eigen::Vector3d gain =
        cross_covariance / (direction.dot(cross_covariance) + measurements.doppler_variances[i]);
    estimate.mean += gain * (measurements.closing_speeds[i] - direction.dot(estimate.mean));
    estimate.covariance -= gain * cross_covariance.transpose();
  }
  return estimate.mean;
}

struct Hypothesis {
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
  double support = 0;
  double score = -std::numeric_limits<double>::infinity();
};

}  // namespace

std::optional<Eigen::Vector3d> RansacVelocity(const DopplerMeasurements& measurements,
                                              const VelocityEstimate& predicted,
                                              const InlierThreshold& threshold) {
  const Eigen::Matrix3d information = predicted.covariance.inverse();
  const double total_weight = std::reduce(measurements.weights.begin(), measurements.weights.end());
  Hypothesis best_in_gate;
  Hypothesis best_outside_gate;
  const auto consider = [&](const Eigen::Vector3d& velocity) {
    const Eigen::Vector3f v = velocity.cast<float>();
    const double support = ScoreHypothesis(measurements, v.x(), v.y(), v.z(), threshold);
    const Eigen::Vector3d innovation = velocity - predicted.mean;
    const double mahalanobis_squared = innovation.dot(information * innovation);
    Hypothesis& best = mahalanobis_squared < Square(kGateSigmas) ? best_in_gate : best_outside_gate;
    // Among few points, outliers can tie with the static world by chance. The likelier velocity then wins.
    const double score = support - kPriorWeight * std::min(mahalanobis_squared, Square(kGateSigmas));
    if (support > 0 && score > best.score) best = {velocity, support, score};
  };

  consider(predicted.mean);
  std::minstd_rand random(measurements.Size());
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    // Adaptive termination: stops once an all-inlier sample has been drawn with probability 1 - exp(-7).
    const double inlier_ratio = best_in_gate.support / total_weight;
    if (iteration >= kMinIterations &&
        iteration * Square(inlier_ratio) * (measurements.has_elevation ? inlier_ratio : 1) > 7)
      break;
    consider(SampleHypothesis(measurements, predicted, random));
  }
  constexpr double kDominanceRatio = 3.0;
  if (best_in_gate.support * kDominanceRatio <= best_outside_gate.support || best_in_gate.support == 0)
    return std::nullopt;
  return best_in_gate.velocity;
}

}  // namespace groundspeed
