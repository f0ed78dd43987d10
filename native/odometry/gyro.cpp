#include "odometry/gyro.hpp"

#include <cmath>

#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

constexpr std::size_t kRow = 4;
// One sample at 100 Hz may be missing.
constexpr double kMaxGap = 0.025;

}  // namespace

std::optional<TurnTable> Gyro::TurnsDuringScan() const {
  // A scan with a narrow window ends early, so only its start need be covered.
  constexpr double kHalfScan = 0.05;
  if (!IsTrusted() || !Covers(-kHalfScan, 0)) return std::nullopt;
  TurnTable table;
  for (int step = 0; step <= TurnTable::kSteps; ++step) {
    const double time = static_cast<double>(TurnTable::kStep) * step - TurnTable::kReach;
    const Eigen::Vector3d raw = time < 0 ? Eigen::Vector3d(-RawTurn(time, 0)) : RawTurn(0, time);
    table.turns[step] = (raw - time * bias_).cast<float>();
  }
  return table;
}

std::optional<Eigen::Vector3d> Gyro::RateSince(double seconds) const {
  if (!IsTrusted() || !Covers(-seconds, 0)) return std::nullopt;
  return RawTurn(-seconds, 0) / seconds - bias_;
}

void Gyro::UpdateBias(const Eigen::Vector3d& registered_rate, double seconds) {
  constexpr double kLongestMemory = 50;
  constexpr double kMaxBias = 0.1;
  constexpr double kMaxCounted = 0.3;
  if (!Covers(-seconds, 0)) return;
  const Eigen::Vector3d error = RawTurn(-seconds, 0) / seconds - registered_rate;
  const double surprise = std::min((error - bias_).norm(), kMaxCounted);
  squared_disagreement_ += 0.1 * (Square(surprise) - squared_disagreement_);
  has_agreed_ = error.norm() < kMaxBias;
  if (!has_agreed_) return;
  bias_samples_ = std::min(bias_samples_ + 1, kLongestMemory);
  bias_ += (error - bias_) / bias_samples_;
}

bool Gyro::IsProven() const {
  constexpr double kEnoughLessons = 4;
  return has_agreed_ && bias_samples_ >= kEnoughLessons && IsTrusted();
}

bool Gyro::IsTrusted() const {
  constexpr double kMaxDisagreement = 0.15;
  return squared_disagreement_ < Square(kMaxDisagreement);
}

bool Gyro::Covers(double from, double to) const {
  double reached = from;
  for (std::size_t row = 0; row + kRow <= samples_.size(); row += kRow) {
    if (!Eigen::Map<const Eigen::Vector4f>(&samples_[row]).allFinite()) return false;
    if (samples_[row] < reached + kMaxGap) reached = std::max<double>(reached, samples_[row]);
  }
  return from < to && reached > std::max(from, to - kMaxGap);
}

// Each sample holds for the time that it is nearest to.
Eigen::Vector3d Gyro::RawTurn(double from, double to) const {
  Eigen::Vector3d turn = Eigen::Vector3d::Zero();
  for (std::size_t row = 0; row + kRow <= samples_.size() && from < to; row += kRow) {
    const bool is_last = row + 2 * kRow > samples_.size();
    const double end = is_last ? to : std::min<double>(to, (samples_[row] + samples_[row + kRow]) / 2);
    if (end <= from) continue;
    turn += (end - from) * Eigen::Map<const Eigen::Vector3f>(&samples_[row + 1]).cast<double>();
    from = end;
  }
  return turn;
}

}  // namespace groundspeed
