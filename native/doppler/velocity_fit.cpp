#include "doppler/velocity_fit.hpp"

#include <Eigen/LU>
#include <stdexcept>

#include "geometry/statistics.hpp"

namespace groundspeed {

VelocityFit::VelocityFit(const DopplerOptions& options) {
  const auto choose = [&](Mode mode, double fallback) {
    mode_ = mode;
    threshold_ = static_cast<float>(options.threshold_value > 0 ? options.threshold_value : fallback);
  };
  const std::string& name = options.threshold_mode;
  if (name == "ransac") {
    choose(Mode::kRansac, 0);
  } else if (name == "percent") {
    choose(Mode::kPercent, 0.7);
  } else if (name == "mad") {
    choose(Mode::kMad, 3);
  } else if (name == "fixed") {
    choose(Mode::kFixed, 0.2);
  } else {
    throw std::invalid_argument("expected doppler.thresholdMode ransac, percent, mad or fixed, got " + name);
  }
  if (mode_ == Mode::kPercent && threshold_ > 1) {
    throw std::invalid_argument(
        "expected doppler.thresholdValue to be a fraction up to 1 in percent mode, got " +
        std::to_string(threshold_));
  }
}

InlierThreshold VelocityFit::ConsensusThreshold() const {
  constexpr float kSigmas = 3;
  const bool is_in_metres_per_second = mode_ == Mode::kFixed || (mode_ == Mode::kRansac && threshold_ > 0);
  return is_in_metres_per_second ? InlierThreshold{0, threshold_} : InlierThreshold{kSigmas, 0};
}

InlierThreshold VelocityFit::RefitThreshold(const DopplerMeasurements& measurements,
                                            const Eigen::Vector3d& velocity) {
  if (mode_ == Mode::kRansac || mode_ == Mode::kFixed) return ConsensusThreshold();
  residuals_.resize(measurements.Size());
  for (std::size_t i = 0; i < measurements.Size(); ++i) {
    residuals_[i] = static_cast<float>(
        std::abs(measurements.Direction(i).dot(velocity) - measurements.closing_speeds[i]));
  }
  // Residuals that tie, as at rest, must all stay in despite rounding.
  constexpr float kSlack = 1e-4F;
  if (mode_ == Mode::kPercent) return {0, Quantile(residuals_, threshold_) + kSlack};
  const float median = Median(residuals_);
  for (float& residual : residuals_) residual = std::abs(residual - median);
  return {0, median + threshold_ * Median(residuals_) + kSlack};
}

VelocityEstimate VelocityFit::Refit(const DopplerMeasurements& measurements,
                                    const VelocityEstimate& predicted, const Eigen::Vector3d& start) {
  constexpr int kMaxIterations = 20;
  constexpr double kConvergedStep = 1e-3;
  // The assumed noise counts as this many residuals, so a lucky fit to few points is not overconfident.
  constexpr double kAssumedResiduals = 10;
  const Eigen::Matrix3d prior_information = predicted.covariance.inverse();
  const InlierThreshold widest = ConsensusThreshold();
  VelocityEstimate estimate{start, predicted.covariance};
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    const InlierThreshold threshold = RefitThreshold(measurements, estimate.mean);
    const auto speed_squared = static_cast<float>(estimate.mean.squaredNorm());
    Eigen::Matrix3d normal_matrix = Eigen::Matrix3d::Zero();
    Eigen::Vector3d rhs = Eigen::Vector3d::Zero();
    double chi_squared = 0;
    double power = 0;
    consensus_set_.clear();
    near_misses_ = 0;
    inliers_.clear();
    for (std::uint32_t i = 0; i < measurements.Size(); ++i) {
      const Eigen::Vector3d direction = measurements.Direction(i);
      const auto radial_speed = static_cast<float>(direction.dot(estimate.mean));
      const double residual = measurements.closing_speeds[i] - radial_speed;
      const float variance = measurements.Variance(i, speed_squared, radial_speed);
      const double normalised_squared = Square(residual) / widest.Squared(variance);
      near_misses_ += static_cast<int>(normalised_squared > 1 && normalised_squared < Square(3));
      if (normalised_squared > 1) continue;
      consensus_set_.push_back(i);
      if (Square(residual) > threshold.Squared(variance)) continue;
      power += measurements.powers[i];
      const double weight = measurements.powers[i] / variance;
      normal_matrix.noalias() += (weight * direction) * direction.transpose();
      rhs += weight * residual * direction;
      chi_squared += weight * Square(residual);
      inliers_.push_back(i);
    }
    if (inliers_.empty()) break;
    const auto count = static_cast<double>(inliers_.size());
    const auto consensus_size = static_cast<double>(consensus_set_.size());
    const double degrees_of_freedom = std::max(count - (measurements.has_elevation ? 3 : 2), 0.0);
    double variance_factor =
        (chi_squared * count / power + kAssumedResiduals) / (degrees_of_freedom + kAssumedResiduals);
    // Trimming inliers hides their noise, and costs efficiency: about the cube of the fraction kept.
    if (count < consensus_size)
      variance_factor = std::max(variance_factor, 1.0) * std::pow(consensus_size / count, 3);
    variance_factor *= power / count;
    estimate.covariance = (normal_matrix / variance_factor + prior_information).inverse();
    const Eigen::Vector3d step =
        estimate.covariance * (rhs / variance_factor + prior_information * (predicted.mean - estimate.mean));
    estimate.mean += step;
    if (step.norm() < kConvergedStep) break;
  }
  return estimate;
}

}  // namespace groundspeed
