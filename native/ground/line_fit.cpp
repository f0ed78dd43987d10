#include "ground/line_fit.hpp"

#include <algorithm>
#include <cmath>

namespace groundspeed {
namespace {

constexpr int kMinPieceSize = 3;
constexpr float kMaxSpacingGrowth = 1.5F;

// Consecutive candidates, with the running sums of their least-squares line.
class Run {
 public:
  explicit Run(const FlatCandidate* first)
      : first_(first), sum_height_(first->height), line_{0, first->height} {}

  void Extend() {
    const FlatCandidate& next = first_[size_++];
    // Measured from the first member, so that single precision is enough.
    const float range = next.range - first_->range;
    sum_range_ += range;
    sum_height_ += next.height;
    sum_range_squared_ += range * range;
    sum_product_ += range * next.height;

    const GroundLine before = line_;
    const auto count = static_cast<float>(size_);
    const float spread = std::max(count * sum_range_squared_ - sum_range_ * sum_range_, 1e-9F);
    line_.slope = (count * sum_product_ - sum_range_ * sum_height_) / spread;
    line_.intercept = (sum_height_ - line_.slope * sum_range_) / count - line_.slope * first_->range;
    const auto moved_at = [&](float at) { return std::abs(line_.HeightAt(at) - before.HeightAt(at)); };
    error_bound_ =
        std::max(error_bound_ + std::max(moved_at(first_->range), moved_at(next.range)), Error(next));
  }

  // No residual grows by more than the line has moved, so they need be looked at only now and then.
  bool FitsWithin(float max_error) {
    if (error_bound_ <= max_error) return true;
    error_bound_ = 0;
    for (const FlatCandidate& member : Piece().members) error_bound_ = std::max(error_bound_, Error(member));
    return error_bound_ <= max_error;
  }

  float Error(const FlatCandidate& point) const {
    return std::abs(line_.HeightAt(point.range) - point.height);
  }
  GroundPiece Piece() const { return {line_, {first_, first_ + size_}}; }
  const FlatCandidate& Last() const { return first_[size_ - 1]; }
  float LastGap() const { return size_ > 1 ? Last().range - first_[size_ - 2].range : 0; }
  int Size() const { return size_; }

 private:
  const FlatCandidate* first_;
  int size_ = 1;
  float sum_range_ = 0;
  float sum_height_;
  float sum_range_squared_ = 0;
  float sum_product_ = 0;
  GroundLine line_;
  float error_bound_ = 0;
};

// Rings spread with range, and more so for few beams, so a gap is also measured against the one before.
bool IsLongGap(const Run& run, const FlatCandidate& next, const GroundOptions& options) {
  const float gap = next.range - run.Last().range;
  return gap > options.long_threshold && gap > kMaxSpacingGrowth * run.LastGap();
}

bool TryToExtend(Run& run, const FlatCandidate& next, bool is_long_gap, const GroundOptions& options) {
  if (is_long_gap && (run.Size() < kMinPieceSize || run.Error(next) > options.max_long_height)) return false;
  Run longer = run;
  longer.Extend();
  const float steepness = std::abs(longer.Piece().line.slope);
  if (steepness > options.max_slope || steepness < options.min_slope) return false;
  if (!longer.FitsWithin(static_cast<float>(options.max_fit_error))) return false;
  run = longer;
  return true;
}

}  // namespace

LineFitter::LineFitter(const GroundOptions& options) : options_(options), kept_(options.n_bins) {}

const std::vector<GroundPiece>& LineFitter::Fit(std::span<const FlatCandidate> candidates,
                                                const GroundLine& floor) {
  pieces_.clear();
  const auto starts_on_ground = [&](const FlatCandidate& start) {
    const GroundPiece* last = pieces_.empty() ? nullptr : &pieces_.back();
    const float expected =
        last ? last->line.HeightAt(last->members.back().range) : floor.HeightAt(start.range);
    return std::abs(start.height - expected) < options_.max_start_height;
  };
  if (candidates.empty()) return pieces_;
  FlatCandidate* kept = kept_.data();
  *kept = candidates.front();
  Run run(kept);
  FlatCandidate ground{.height = floor.intercept};
  for (const FlatCandidate& candidate : candidates.subspan(1)) {
    if (IsReflection(candidate, ground)) continue;
    const FlatCandidate& next = *++kept = candidate;
    const bool is_long_gap = IsLongGap(run, next, options_);
    if (run.Size() > 1) {
      if (TryToExtend(run, next, is_long_gap, options_)) {
        ground = next;
        continue;
      }
      if (run.Size() >= kMinPieceSize) pieces_.push_back(run.Piece());
      run = Run(&run.Last());
    }
    if (!is_long_gap && starts_on_ground(run.Last())) {
      run.Extend();
    } else {
      run = Run(&next);
    }
  }
  if (run.Size() >= kMinPieceSize) pieces_.push_back(run.Piece());
  return pieces_;
}

}  // namespace groundspeed
