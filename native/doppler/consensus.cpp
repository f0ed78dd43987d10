#include "doppler/consensus.hpp"

#include <Eigen/LU>
#include <limits>
#include <numeric>
#include <random>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

constexpr int kMinRounds = 16;
constexpr int kMaxRounds = 200;
constexpr double kVotesPerSurprise = 0.3;
constexpr double kReachableSigmas = 3.5;

// Summed as fixed point: a float sum may not be reordered, so it would not vectorise.
GROUNDSPEED_VECTORIZED
float CountVotes(const Rays& rays, float vx, float vy, float vz, const Tolerance tolerance) {
  constexpr float kUnit = 4096;
  const float speed_squared = vx * vx + vy * vy + vz * vz;
  int sum = 0;
  for (std::size_t i = 0; i < rays.Size(); ++i) {
    const float along = rays.x[i] * vx + rays.y[i] * vy + rays.z[i] * vz;
    const float fit =
        1 - Square(along - rays.closing[i]) / tolerance.Squared(rays.Variance(i, speed_squared, along));
    sum += static_cast<int>(kUnit * rays.votes[i] * (fit > 0 ? fit : 0));
  }
  return static_cast<float>(sum) / kUnit;
}

// The velocity through a few random rays. What they leave open comes from the prediction.
Eigen::Vector3d DrawVelocity(const Rays& rays, const VelocityBelief& predicted, std::minstd_rand& random) {
  VelocityBelief belief = predicted;
  for (int drawn = 0; drawn < (rays.has_elevation ? 3 : 2); ++drawn) {
    const std::size_t i = random() % rays.Size();
    const Eigen::Vector3d direction = rays.Direction(i);
    const Eigen::Vector3d spread = belief.covariance * direction;
    const Eigen::Vector3d gain = spread / (direction.dot(spread) + rays.doppler_variances[i]);
    belief.mean += gain * (rays.closing[i] - direction.dot(belief.mean));
    belief.covariance -= gain * spread.transpose();
  }
  return belief.mean;
}

struct Candidate {
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
  double votes = 0;
  double score = -std::numeric_limits<double>::infinity();
};

}  // namespace

std::optional<Eigen::Vector3d> FindConsensus(const Rays& rays, const VelocityBelief& predicted,
                                             const Tolerance& tolerance) {
  const Eigen::Matrix3d information = predicted.covariance.inverse();
  const double all_votes = std::reduce(rays.votes.begin(), rays.votes.end());
  Candidate reachable;
  Candidate unreachable;
  const auto consider = [&](const Eigen::Vector3d& velocity) {
    const Eigen::Vector3f v = velocity.cast<float>();
    const double votes = CountVotes(rays, v.x(), v.y(), v.z(), tolerance);
    const Eigen::Vector3d change = velocity - predicted.mean;
    const double surprise = change.dot(information * change);
    Candidate& best = surprise < Square(kReachableSigmas) ? reachable : unreachable;
    // Among few points, chance groups can tie with the world. The likelier velocity then wins.
    const double score = votes - kVotesPerSurprise * std::min(surprise, Square(kReachableSigmas));
    if (votes > 0 && score > best.score) best = {velocity, votes, score};
  };

  consider(predicted.mean);
  std::minstd_rand random(rays.Size());
  for (int round = 0; round < kMaxRounds; ++round) {
    // Stops once a clean draw has all but surely come up.
    const double share = reachable.votes / all_votes;
    if (round >= kMinRounds && round * Square(share) * (rays.has_elevation ? share : 1) > 7) break;
    consider(DrawVelocity(rays, predicted, random));
  }
  constexpr double kOverwhelming = 3.0;
  if (reachable.votes * kOverwhelming <= unreachable.votes || reachable.votes == 0) return std::nullopt;
  return reachable.velocity;
}

}  // namespace groundspeed
