#include "obstacles/clustering.hpp"

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"
#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

constexpr int kWindow = StackSegments::kPadding;
// It is the greatest label as unsigned and the least as signed, so it drops out of both ends of a range.
constexpr int kNoLabel = -1;

// A few stacks in a row, and the labels of those that are linked to the one in hand.
struct Window {
  std::array<int, kWindow> labels;
  int first;
};

struct LabelRange {
  int least, greatest;
};

// Gives each stack, in the order of rows, a label of the stacks before it that it is linked to.
class Labeller {
 public:
  Labeller(const VoxelGrid& grid, DisjointSets& sets, int* labels)
      : grid_(grid), segments_(grid.segments), sets_(sets), labels_(labels) {}

  void Label(int stack) {
    FindLinked(stack);
    LabelRange range = RangeOfLinked();
    // Most stacks meet one label or none, so the sets are seldom touched.
    if (range.least != range.greatest) range = JoinLinked(range);
    labels_[stack] = range.least == kNoLabel ? label_count : range.least;
    label_count += static_cast<int>(range.least == kNoLabel);
  }

  int label_count = 0;

 private:
  // A window may reach past the neighbourhood, since each stack in it is judged by its distance.
  void FindLinked(int stack) {
    const int cell = segments_.cells[stack];
    const auto radius = static_cast<int>(std::sqrt(segments_.squared_tolerances[stack]));
    const int width = grid_.Width();
    Window* next = windows_.data();
    for (int middle = cell - radius * width; middle <= cell; middle += width) {
      int first = grid_.FirstStackFrom(middle - radius);
      do {
        TestWindow(stack, first, *next++);
        first += kWindow;
      } while (first < stack && segments_.cells[first] <= middle + radius);
    }
    linked_ = {windows_.data(), next};
  }

  void TestWindow(int stack, int first, Window& __restrict window) const {
    const auto& [cells, x, y, low, high, squared_tolerances] = segments_;
#pragma GCC unroll 1
    for (int lane = 0; lane < kWindow; ++lane) {
      const std::size_t other = first + static_cast<std::size_t>(lane);
      const float gap = std::max(std::max(low[other] - high[stack], low[stack] - high[other]), 0.F);
      const float squared = Square(x[other] - x[stack]) + Square(y[other] - y[stack]) + Square(gap / 2);
      const bool is_far = (squared > squared_tolerances[stack]) | (squared > squared_tolerances[other]);
      window.labels[lane] = labels_[other] | -static_cast<int>(is_far);
    }
    window.first = first;
  }

  LabelRange RangeOfLinked() const {
    std::array<unsigned, kWindow> leasts;
    std::array<int, kWindow> greatests;
    leasts.fill(kNoLabel);
    greatests.fill(kNoLabel);
    for (const Window& window : linked_) {
#pragma GCC unroll 1
      for (int lane = 0; lane < kWindow; ++lane) {
        leasts[lane] = std::min<unsigned>(leasts[lane], window.labels[lane]);
        greatests[lane] = std::max(greatests[lane], window.labels[lane]);
      }
    }
    unsigned least = kNoLabel;
    int greatest = kNoLabel;
#pragma GCC unroll 1
    for (int lane = 0; lane < kWindow; ++lane) {
      least = std::min(least, leasts[lane]);
      greatest = std::max(greatest, greatests[lane]);
    }
    return {static_cast<int>(least), greatest};
  }

  // Joins the labels two at a time. The linked stacks get the one that is left, which spares the next stack
  // this.
  LabelRange JoinLinked(LabelRange range) {
    for (; range.least != range.greatest; range = RangeOfLinked()) {
      const int root = sets_.Join(sets_.Find(range.least), sets_.Find(range.greatest));
      for (Window& window : linked_) {
#pragma GCC unroll 1
        for (int& label : window.labels)
          label = Blend((label == range.least) | (label == range.greatest), root, label);
      }
    }
    for (const Window& window : linked_) {
      int* __restrict labels = labels_ + window.first;
#pragma GCC unroll 1
      for (int lane = 0; lane < kWindow; ++lane)
        labels[lane] = Blend(window.labels[lane] != kNoLabel, range.least, labels[lane]);
    }
    return range;
  }

  const VoxelGrid& grid_;
  const StackSegments& segments_;
  DisjointSets& sets_;
  int* labels_;
  // A column has at most 16 stacks, since they lie over three layers apart.
  std::vector<Window> windows_ =
      std::vector<Window>((VoxelGrid::kMaxRadius + 1) * (2 * VoxelGrid::kMaxRadius + 2) * 16 / kWindow);
  std::span<Window> linked_;
};

// Returns the number of labels.
GROUNDSPEED_VECTORIZED __attribute__((flatten)) int LabelStacks(const VoxelGrid& grid, DisjointSets& sets,
                                                                int* labels) {
  Labeller labeller(grid, sets, labels);
  for (int stack = 0, count = static_cast<int>(grid.stacks.size()); stack < count; ++stack)
    labeller.Label(stack);
  return labeller.label_count;
}

}  // namespace

VoxelClusters::VoxelClusters() { WarmUp(VoxelGrid::kUsualStacks, cluster_of_stack, cluster_of_label_); }

int VoxelClusters::Find(const VoxelGrid& grid) {
  std::vector<int>& labels = cluster_of_stack;
  labels.assign(grid.stacks.size() + kWindow, kNoLabel);
  sets_.Reset(grid.stacks.size());
  sets_.KeepFirst(LabelStacks(grid, sets_, labels.data()));
  const int count = sets_.Number(cluster_of_label_);
  labels.resize(grid.stacks.size());
  for (int& label : labels) label = cluster_of_label_[label];
  return count;
}

}  // namespace groundspeed
