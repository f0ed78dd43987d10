#include "fusion/vehicle_ekf.hpp"

#include <algorithm>

#include "geometry/motion_model.hpp"
#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {

VehicleEkf::VehicleEkf(const std::vector<Source>& sources, const FusionOptions& options)
    : options_(options), is_wheeled_(IsWheeled(options.motion_model)) {
  state_.Augment(Eigen::VectorXd::Zero(kTwist + 6));
  state_.covariance.block<6, 6>(kTwist, kTwist) = DiagonalCovariance(kUnknownSpeed, kUnknownTurnRate);
  for (const Source& source : sources) {
    Eigen::VectorXd sigmas = Eigen::VectorXd::Zero(6);
    if (source.kind == SourceKind::kGyro) sigmas = Eigen::Vector3d::Constant(options.gyro_bias);
    if (source.kind == SourceKind::kWheels) sigmas = Eigen::VectorXd::Ones(1);
    if (source.kind == SourceKind::kRadar) {
      sigmas = Eigen::Vector2d(source.is_mounted ? Radians(options.mount_yaw_error_deg) : 0,
                               options.doppler_scale_error);
    }
    sources_.push_back({source, state_.Augment(sigmas)});
  }
}

// An innovation past the gate is first taken for a manoeuvre, such as hard braking, and tried again with high
// process noise. If it is still past the gate, and another source corroborates the state, it is an outlier.
void VehicleEkf::Update(const Measurement& measurement) {
  VehicleEkf high_process_noise = *this;
  if (!PredictAndUpdate(measurement)) return;
  const bool is_corroborated = std::ranges::any_of(sources_, [&](const SourceState& sensor) {
    return &sensor != &sources_[measurement.source] && sensor.source.kind != SourceKind::kGyro &&
           Time() - sensor.last_within_gate < kFresh;
  });
  high_process_noise.last_manoeuvre_time_ = measurement.time;
  if (!high_process_noise.PredictAndUpdate(measurement) || !is_corroborated) *this = high_process_noise;
}

bool VehicleEkf::PredictAndUpdate(const Measurement& measurement) {
  bool exceeded_gate = false;
  SourceState& sensor = sources_.at(measurement.source);
  const SourceKind kind = sensor.source.kind;
  // If nothing measured the speed over a scan's whole step, a manoeuvre in it would go unnoticed.
  if (kind == SourceKind::kLidar && (measurement.is_partial || !measurement.is_usable) &&
      last_full_speed_time_ <= sensor.last_seen)
    last_manoeuvre_time_ = measurement.time;
  Predict(measurement.time);
  sensor.reads_standstill = kind == SourceKind::kRadar && measurement.is_usable && measurement.twist.isZero();
  if (measurement.is_usable) {
    if (kind == SourceKind::kLidar) exceeded_gate = UpdateWithLidar(sensor, measurement);
    if (kind == SourceKind::kRadar) exceeded_gate = UpdateWithRadar(sensor, measurement);
    if (kind == SourceKind::kGyro) exceeded_gate = UpdateWithGyro(sensor, measurement);
    if (kind == SourceKind::kWheels) exceeded_gate = UpdateWithWheels(sensor, measurement);
    if (!exceeded_gate && !measurement.is_partial) sensor.last_within_gate = measurement.time;
    if (kind != SourceKind::kGyro && !measurement.is_partial) last_full_speed_time_ = measurement.time;
    (kind == SourceKind::kGyro ? last_gyro_time_ : last_speed_time_) = measurement.time;
    if (kind == SourceKind::kLidar) last_lidar_time_ = measurement.time;
    if (kind == SourceKind::kLidar && !measurement.is_partial) last_full_lidar_time_ = measurement.time;
  }
  sensor.last_seen = measurement.time;
  if (kind == SourceKind::kLidar) state_.Clear(sensor.state_index, 6);
  if (kind == SourceKind::kLidar || measurement.time - anchor_time_ > kMaxAnchorAge) MoveAnchor();
  return exceeded_gate;
}

Motion VehicleEkf::Estimate() const {
  const Pose increment = Exp(state_.mean.segment<6>(kIncrement));
  Eigen::Matrix<double, 6, 12> to_body;
  to_body << Adjoint(increment.inverse()), Matrix6::Identity();
  Motion motion;
  motion.odom_from_body = odom_from_anchor_ * increment;
  const Eigen::Matrix<double, 6, 12> to_odom = Adjoint(Pose(motion.odom_from_body.linear())) * to_body;
  motion.pose_covariance = to_odom * state_.covariance.topLeftCorner<12, 12>() * to_odom.transpose();
  motion.velocity = state_.mean.segment<6>(kTwist);
  motion.velocity_covariance = state_.covariance.block<6, 6>(kTwist, kTwist);
  return motion;
}

// The process model: the twist takes a random walk, and each increment is its integral.
void VehicleEkf::Predict(double time) {
  // The motion during a long gap is unknown, so the pose stays where it was and only its covariance grows.
  const double elapsed = std::max(time - time_.value_or(time), 0.0);
  const double seconds = elapsed < kMaxCoastSeconds ? elapsed : 0;
  if (elapsed > seconds)
    state_.covariance.block<6, 6>(kAnchorError, kAnchorError) += PauseCovariance(elapsed);
  time_ = time;
  if (time - last_speed_time_ > kMaxCoastSeconds) {
    const Eigen::Index lost = time - last_gyro_time_ < kFresh ? 3 : 6;
    state_.Clear(kTwist, lost);
    state_.covariance.block(kTwist, kTwist, lost, lost) =
        DiagonalCovariance(kUnknownSpeed, kUnknownTurnRate).topLeftCorner(lost, lost);
  }
  std::vector<Eigen::Index> increments{kIncrement};
  for (const SourceState& sensor : sources_) {
    if (sensor.source.kind == SourceKind::kLidar && time - sensor.last_seen < kMaxCoastSeconds)
      increments.push_back(sensor.state_index);
  }
  constexpr double kManoeuvre = 8;
  constexpr double kSidewaysShare = 0.25;
  // Without a recent speed measurement a manoeuvre would go unnoticed, so one is assumed. Free motion is
  // never calm.
  const bool may_manoeuvre =
      !is_wheeled_ || time - last_manoeuvre_time_ < kFresh || time - last_full_speed_time_ > kFresh;
  const double noise_scale = may_manoeuvre ? kManoeuvre : 1;
  Matrix6 process_noise =
      seconds * Square(noise_scale) * DiagonalCovariance(options_.acceleration_noise, options_.turn_noise);
  if (is_wheeled_ && options_.side_slip > 0) process_noise(1, 1) *= Square(kSidewaysShare);
  for (const Eigen::Index increment : increments)
    state_.Propagate(increment, Matrix6::Identity(), kTwist, seconds);
  for (const Eigen::Index increment : increments) {
    for (const Eigen::Index other : increments)
      state_.covariance.block<6, 6>(increment, other) += process_noise * Square(seconds) / 3;
    state_.covariance.block<6, 6>(increment, kTwist) += process_noise * seconds / 2;
    state_.covariance.block<6, 6>(kTwist, increment) += process_noise * seconds / 2;
  }
  state_.covariance.block<6, 6>(kTwist, kTwist) += process_noise;

  // Mounts, clocks and biases take a random walk: by their initial error in about an hour.
  constexpr double kBiasWalkSeconds = 3600;
  for (const SourceState& sensor : sources_) {
    auto variances = state_.covariance.diagonal().tail(state_.mean.size() - sensor.state_index).array();
    if (sensor.source.kind == SourceKind::kGyro)
      variances.head<3>() += Square(options_.gyro_bias) * seconds / kBiasWalkSeconds;
    if (sensor.source.kind != SourceKind::kRadar || !sensor.source.is_mounted) continue;
    variances[0] += Square(Radians(options_.mount_yaw_error_deg)) * seconds / kBiasWalkSeconds;
    variances[1] += Square(options_.doppler_scale_error) * seconds / kBiasWalkSeconds;
  }
}

void VehicleEkf::MoveAnchor() {
  const Pose increment = Exp(state_.mean.segment<6>(kIncrement));
  odom_from_anchor_ = Orthonormalized(odom_from_anchor_ * increment);
  state_.Propagate(kAnchorError, Adjoint(increment.inverse()), kIncrement, 1);
  state_.mean.segment<6>(kAnchorError).setZero();
  state_.Clear(kIncrement, 6);
  anchor_time_ = Time();
}

}  // namespace groundspeed
