#include "ground/line_fit.hpp"

#include <algorithm>
#include <cmath>

namespace groundspeed {
namespace {

constexpr int kMinLinePoints = 3;
constexpr float kMaxSpacingGrowth = 1.5F;

// Consecutive candidates, with the running sums of their least-squares line.
class IncrementalLine {
 public:
  explicit IncrementalLine(const GroundCandidate* first)
      : first_(first), sum_height_(first->height), line_{0, first->height} {}

  void Extend() {
    const GroundCandidate& next = first_[size_++];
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
        std::max(error_bound_ + std::max(moved_at(first_->range), moved_at(next.range)), Residual(next));
  }

  // No residual grows by more than the line has moved, so they need be looked at only now and then.
  bool FitsWithin(float max_error) {
    if (error_bound_ <= max_error) return true;
    error_bound_ = 0;
    for (const GroundCandidate& member : Fitted().members)
      error_bound_ = std::max(error_bound_, Residual(member));
    return error_bound_ <= max_error;
  }

  float Residual(const GroundCandidate& point) const {
    return std::abs(line_.HeightAt(point.range) - point.height);
  }
  FittedLine Fitted() const { return {line_, {first_, first_ + size_}}; }
  const GroundCandidate& Last() const { return first_[size_ - 1]; }
  float LastGap() const { return size_ > 1 ? Last().range - first_[size_ - 2].range : 0; }
  int Size() const { return size_; }

 private:
  const GroundCandidate* first_;
  int size_ = 1;
  float sum_range_ = 0;
  float sum_height_;
  float sum_range_squared_ = 0;
  float sum_product_ = 0;
  GroundLine line_;
  float error_bound_ = 0;
};

// Rings spread with range, and more so for few beams, so a gap is also measured against the one before.
bool IsLongGap(const IncrementalLine& current, const GroundCandidate& next, const GroundOptions& options) {
  const float gap = next.range - current.Last().range;
  return gap > options.long_threshold && gap > kMaxSpacingGrowth * current.LastGap();
}

bool TryToExtend(IncrementalLine& current, const GroundCandidate& next, bool is_long_gap,
                 const GroundOptions& options) {
  if (is_long_gap && (current.Size() < kMinLinePoints || current.Residual(next) > options.max_long_height))
    return false;
  IncrementalLine longer = current;
  longer.Extend();
  const float steepness = std::abs(longer.Fitted().line.slope);
  if (steepness > options.max_slope || steepness < options.min_slope) return false;
  if (!longer.FitsWithin(static_cast<float>(options.max_fit_error))) return false;
  current = longer;
  return true;
}

}  // namespace

LineFitter::LineFitter(const GroundOptions& options) : options_(options), kept_(options.n_bins) {}

const std::vector<FittedLine>& LineFitter::Fit(std::span<const GroundCandidate> candidates,
                                               const GroundLine& floor) {
  lines_.clear();
  const auto starts_on_ground = [&](const GroundCandidate& start) {
    const FittedLine* last = lines_.empty() ? nullptr : &lines_.back();
    const float expected =
        last ? last->line.HeightAt(last->members.back().range) : floor.HeightAt(start.range);
    return std::abs(start.height - expected) < options_.max_start_height;
  };
  if (candidates.empty()) return lines_;
  GroundCandidate* kept = kept_.data();
  *kept = candidates.front();
  IncrementalLine current(kept);
  GroundCandidate ground{.height = floor.intercept};
  for (const GroundCandidate& candidate : candidates.subspan(1)) {
    if (IsReflection(candidate, ground)) continue;
    const GroundCandidate& next = *++kept = candidate;
    const bool is_long_gap = IsLongGap(current, next, options_);
    if (current.Size() > 1) {
      if (TryToExtend(current, next, is_long_gap, options_)) {
        ground = next;
        continue;
      }
      if (current.Size() >= kMinLinePoints) lines_.push_back(current.Fitted());
      current = IncrementalLine(&current.Last());
    }
    if (!is_long_gap && starts_on_ground(current.Last())) {
      current.Extend();
    } else {
      current = IncrementalLine(&next);
    }
  }
  if (current.Size() >= kMinLinePoints) lines_.push_back(current.Fitted());
  return lines_;
}

}  // namespace groundspeed
