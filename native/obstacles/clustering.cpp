#include "obstacles/clustering.hpp"

#include <bit>

#include "geometry/statistics.hpp"
#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

// In voxels. Those that touch are always linked, however large they are.
constexpr double kToCorner = 1.51;

// How many layers apart two voxels may be, given the square of the tolerance that is left.
int VerticalReach(float squared_slack) { return static_cast<int>(2 * std::sqrt(squared_slack)); }

bool ComeWithin(std::uint64_t layers, std::uint64_t others, int reach) {
  for (; reach > 0 && (layers & others) == 0; --reach) layers |= layers << 1U | layers >> 1U;
  return (layers & others) != 0;
}

}  // namespace

VoxelClusters::VoxelClusters(const ObstacleOptions& options) : options_(options) {
  WarmUp(VoxelGrid::kUsualColumns, stacks, cluster_of_stack, first_stacks_, squared_tolerances_);
}

int VoxelClusters::Find(const VoxelGrid& grid) {
  SplitIntoStacks(grid);
  CountPoints(grid);
  sets_.Reset(stacks.size());
  for (int stack = 0; stack < std::ssize(stacks); ++stack) LinkNeighbours(grid, stack);
  return sets_.Number(cluster_of_stack);
}

void VoxelClusters::SplitIntoStacks(const VoxelGrid& grid) {
  stacks.clear();
  first_stacks_.assign(1, 0);
  squared_tolerances_.clear();
  for (int column = 0; column < std::ssize(grid.columns); ++column) {
    const double metres =
        options_.cluster_tolerance + options_.tolerance_growth * grid.RangeOf(grid.columns[column]);
    const double voxels = std::clamp<double>(metres / options_.voxel_size, kToCorner, VoxelGrid::kMaxReach);
    const int reach = VerticalReach(squared_tolerances_.emplace_back(Square(voxels)));
    for (std::uint64_t rest = grid.columns[column].layers; rest != 0;) {
      // Smeared upwards, a stack is one run of bits, which an addition carries away.
      std::uint64_t smeared = rest;
      for (int step = 1; step < reach; ++step) smeared |= smeared << 1U;
      const std::uint64_t run = reach > 0 ? smeared & ~(smeared + (rest & -rest)) : rest & -rest;
      stacks.push_back({rest & run, column});
      rest &= ~run;
    }
    first_stacks_.push_back(static_cast<int>(stacks.size()));
  }
}

void VoxelClusters::CountPoints(const VoxelGrid& grid) {
  for (const VoxelPoint& point : grid.Points()) {
    Stack& stack = stacks[StackOf(point)];
    ++stack.points;
    stack.top = std::max(stack.top, point.clearance);
    // The one nearest to a car's waist: lower ones are too near the ground, and higher ones may be glass.
    constexpr float kWaist = 0.8F;
    const auto miss =
        static_cast<std::uint64_t>(std::bit_cast<std::uint32_t>(std::abs(point.clearance - kWaist)));
    stack.best_sample = std::min(stack.best_sample, miss << 32U | point.index);
  }
}

// Those in the rows after it, and later in its own. The others link to it themselves.
void VoxelClusters::LinkNeighbours(const VoxelGrid& grid, int stack) {
  const auto [layers, column] = std::pair(stacks[stack].layers, stacks[stack].column);
  const int x = grid.columns[column].x;
  const int y = grid.columns[column].y;
  const float squared_tolerance = squared_tolerances_[column];
  const auto limit = static_cast<int>(squared_tolerance);
  auto reach = static_cast<int>(std::sqrt(static_cast<float>(limit)));
  int root = sets_.Find(stack);
  for (int dy = 0; Square(dy) <= limit; ++dy) {
    while (Square(reach) + Square(dy) > limit) --reach;
    const int first = dy == 0 ? 1 : -reach;
    const std::uint64_t window = (std::uint64_t{1} << (reach + 1 - first)) - 1;
    for (std::uint64_t bits = grid.ColumnsFrom(x + first, y + dy) & window; bits != 0; bits &= bits - 1) {
      const int dx = first + std::countr_zero(bits);
      const int beside = grid.ColumnAt(x + dx, y + dy);
      for (int other = first_stacks_[beside]; other < first_stacks_[beside + 1]; ++other) {
        const int other_root = sets_.Find(other);
        if (other_root == root) continue;
        const float slack = std::min(squared_tolerance, squared_tolerances_[beside]) -
                            static_cast<float>(Square(dx) + Square(dy));
        if (slack >= 0 && ComeWithin(layers, stacks[other].layers, VerticalReach(slack)))
          root = sets_.Join(root, other_root);
      }
    }
  }
}

}  // namespace groundspeed
