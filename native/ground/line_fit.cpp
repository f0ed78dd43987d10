#include "ground/line_fit.hpp"

#include <algorithm>
#include <cmath>

namespace groundspeed {
namespace {

constexpr int kMinPieceSize = 3;

// Consecutive candidates, with the running sums of their least-squares line.
class Run {
 public:
  explicit Run(const Candidate* first) : first_(first) { Extend(); }

  void Extend() {
    const Candidate& next = first_[size_++];
    // Measured from the first member, so that single precision is enough.
    const float range = next.range - first_->range;
    sum_range_ += range;
    sum_height_ += next.height;
    sum_range_squared_ += range * range;
    sum_product_ += range * next.height;
  }

  GroundLine Fit() const {
    const auto count = static_cast<float>(size_);
    const float spread = std::max(count * sum_range_squared_ - sum_range_ * sum_range_, 1e-9F);
    const float slope = (count * sum_product_ - sum_range_ * sum_height_) / spread;
    return {slope, (sum_height_ - slope * sum_range_) / count - slope * first_->range};
  }

  bool IsStraightAndLevel(const GroundOptions& options) const {
    const GroundLine line = Fit();
    if (std::abs(line.slope) > options.max_slope || std::abs(line.slope) < options.min_slope) return false;
    return std::all_of(first_, first_ + size_, [&](const Candidate& member) {
      return std::abs(line.HeightAt(member.range) - member.height) <= options.max_fit_error;
    });
  }

  GroundPiece Piece() const { return {Fit(), first_->cell, Last().cell}; }
  const Candidate& Last() const { return first_[size_ - 1]; }
  int Size() const { return size_; }

 private:
  const Candidate* first_;
  int size_ = 0;
  float sum_range_ = 0;
  float sum_height_ = 0;
  float sum_range_squared_ = 0;
  float sum_product_ = 0;
};

bool Continues(const Run& run, const Candidate& next, const GroundOptions& options) {
  if (next.range - run.Last().range > options.long_threshold) {
    const float miss = std::abs(run.Fit().HeightAt(next.range) - next.height);
    if (run.Size() < kMinPieceSize || miss > options.max_long_height) return false;
  }
  Run longer = run;
  longer.Extend();
  return longer.IsStraightAndLevel(options);
}

}  // namespace

void FitPieces(std::span<const Candidate> candidates, float sensor_height, const GroundOptions& options,
               std::vector<GroundPiece>& pieces) {
  pieces.clear();
  if (candidates.empty()) return;
  float expected_height = -sensor_height;
  Run run(candidates.data());
  for (const Candidate& next : candidates.subspan(1)) {
    if (run.Size() > 1) {
      if (Continues(run, next, options)) {
        run.Extend();
        continue;
      }
      if (run.Size() >= kMinPieceSize) {
        pieces.push_back(run.Piece());
        expected_height = pieces.back().line.HeightAt(run.Last().range);
      }
      run = Run(&run.Last());
    }
    const bool starts_on_ground = std::abs(run.Last().height - expected_height) < options.max_start_height;
    if (starts_on_ground && next.range - run.Last().range < options.long_threshold) {
      run.Extend();
    } else {
      run = Run(&next);
    }
  }
  if (run.Size() >= kMinPieceSize) pieces.push_back(run.Piece());
}

}  // namespace groundspeed
