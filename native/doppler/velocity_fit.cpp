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

Tolerance VelocityFit::ConsensusTolerance() const {
  constexpr float kSigmas = 3;
  const bool is_in_metres_per_second = mode_ == Mode::kFixed || (mode_ == Mode::kRansac && threshold_ > 0);
  return is_in_metres_per_second ? Tolerance{0, threshold_} : Tolerance{kSigmas, 0};
}

Tolerance VelocityFit::InlierTolerance(const Rays& rays, const Eigen::Vector3d& velocity) {
  if (mode_ == Mode::kRansac || mode_ == Mode::kFixed) return ConsensusTolerance();
  residuals_.resize(rays.Size());
  for (std::size_t i = 0; i < rays.Size(); ++i) {
    residuals_[i] = static_cast<float>(std::abs(rays.Direction(i).dot(velocity) - rays.closing[i]));
  }
  // Residuals that tie, as at rest, must all stay in despite rounding.
  constexpr float kSlack = 1e-4F;
  if (mode_ == Mode::kPercent) return {0, Quantile(residuals_, threshold_) + kSlack};
  const float median = Median(residuals_);
  for (float& residual : residuals_) residual = std::abs(residual - median);
  return {0, median + threshold_ * Median(residuals_) + kSlack};
}

VelocityBelief VelocityFit::Refit(const Rays& rays, const VelocityBelief& predicted,
                                  const Eigen::Vector3d& start) {
  constexpr int kMaxFits = 20;
  constexpr double kSettled = 1e-3;
  // The assumed noise counts as this many residuals, so a lucky fit to few points claims little.
  constexpr double kAssumedResiduals = 10;
  const Eigen::Matrix3d prior = predicted.covariance.inverse();
  const Tolerance widest = ConsensusTolerance();
  VelocityBelief belief{start, predicted.covariance};
  for (int fit = 0; fit < kMaxFits; ++fit) {
    const Tolerance tolerance = InlierTolerance(rays, belief.mean);
    const auto speed_squared = static_cast<float>(belief.mean.squaredNorm());
    Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
    Eigen::Vector3d pull = Eigen::Vector3d::Zero();
    double misfit = 0;
    double power = 0;
    agreeing_.clear();
    near_misses_ = 0;
    inliers_.clear();
    for (std::uint32_t i = 0; i < rays.Size(); ++i) {
      const Eigen::Vector3d direction = rays.Direction(i);
      const auto along = static_cast<float>(direction.dot(belief.mean));
      const double residual = rays.closing[i] - along;
      const float variance = rays.Variance(i, speed_squared, along);
      const double misses_by = Square(residual) / widest.Squared(variance);
      near_misses_ += static_cast<int>(misses_by > 1 && misses_by < Square(3));
      if (misses_by > 1) continue;
      agreeing_.push_back(i);
      if (Square(residual) > tolerance.Squared(variance)) continue;
      power += rays.powers[i];
      const double weight = rays.powers[i] / variance;
      normal.noalias() += (weight * direction) * direction.transpose();
      pull += weight * residual * direction;
      misfit += weight * Square(residual);
      inliers_.push_back(i);
    }
    if (inliers_.empty()) break;
    const auto count = static_cast<double>(inliers_.size());
    const auto agreeing = static_cast<double>(agreeing_.size());
    const double freedom = std::max(count - (rays.has_elevation ? 3 : 2), 0.0);
    double variance_factor = (misfit * count / power + kAssumedResiduals) / (freedom + kAssumedResiduals);
    // Trimming good points hides their noise, and costs precision: about the cube of the share kept.
    if (count < agreeing) variance_factor = std::max(variance_factor, 1.0) * std::pow(agreeing / count, 3);
    variance_factor *= power / count;
    belief.covariance = (normal / variance_factor + prior).inverse();
    const Eigen::Vector3d step =
        belief.covariance * (pull / variance_factor + prior * (predicted.mean - belief.mean));
    belief.mean += step;
    if (step.norm() < kSettled) break;
  }
  return belief;
}

}  // namespace groundspeed
