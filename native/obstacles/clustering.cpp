#include "obstacles/clustering.hpp"

#include <bit>

#include "geometry/statistics.hpp"
#include "geometry/vectorize.hpp"
#include "geometry/warm_memory.hpp"

namespace groundspeed {
namespace {

// The lowest tolerance, in voxels: those that touch diagonally are always linked, however large they are.
constexpr double kMinTolerance = 1.51;

// How many layers apart two voxels may be, given the square of the tolerance that is left.
int VerticalRadius(float squared_slack) { return static_cast<int>(2 * std::sqrt(squared_slack)); }

// Dilates by 1, 2 and 4 layers at the most, which needs no branch for the usual radii.
bool AreWithin(std::uint64_t layers, std::uint64_t others, int radius) {
  for (const int most : {1, 2, 4}) {
    const int step = std::min(radius, most);
    layers |= layers << step | layers >> step;
    radius -= step;
  }
  for (; radius > 0; --radius) layers |= layers << 1U | layers >> 1U;
  return (layers & others) != 0;
}

// For each squared radius: the cells after the middle one that it reaches, from three cells back in x.
constexpr std::array<std::uint32_t, 16> kHalfDiscs = [] {
  std::array<std::uint32_t, 16> discs{};
  for (int limit = 0; limit < 16; ++limit) {
    for (int bit = 4; bit < 32; ++bit) {
      if ((bit % 8 - 3) * (bit % 8 - 3) + (bit / 8) * (bit / 8) <= limit) discs[limit] |= 1U << bit;
    }
  }
  return discs;
}();

}  // namespace

VoxelClusters::VoxelClusters(const ObstacleOptions& options)
    : options_(options), strangers_(Square(2 * VoxelGrid::kMaxRadius + 1)) {
  WarmUp(VoxelGrid::kUsualColumns, stacks, cluster_of_stack, first_stacks_, by_rows_);
  WarmUp(kUsualPoints, stack_of_point);
}

int VoxelClusters::Find(const VoxelGrid& grid) {
  SplitIntoStacks(grid);
  CountPoints(grid);
  sets_.Reset(stacks.size());
  set_of_column_.resize(grid.columns.size());
  for (int column = 0; column < std::ssize(set_of_column_); ++column) set_of_column_[column] = -1 - column;
  // Row by row, so that sets grow from one edge and seldom meet.
  grid.ListByRows(by_rows_);
  for (const PlacedColumn& placed : by_rows_) LinkNeighbours(grid, placed);
  return sets_.Number(cluster_of_stack);
}

void VoxelClusters::SplitIntoStacks(const VoxelGrid& grid) {
  // In a loop of their own, the roots and divisions of many columns overlap.
  squared_tolerances_.resize(grid.columns.size());
  std::ranges::transform(grid.columns, squared_tolerances_.begin(), [&](const VoxelColumn& column) {
    const double metres = options_.cluster_tolerance + options_.tolerance_growth * grid.RangeOf(column);
    return static_cast<float>(
        Square(std::clamp<double>(metres / options_.voxel_size, kMinTolerance, VoxelGrid::kMaxRadius)));
  });
  stacks.clear();
  first_stacks_.assign(1, 0);
  for (int column = 0; column < std::ssize(grid.columns); ++column) {
    const float squared_tolerance = squared_tolerances_[column];
    const int radius = VerticalRadius(squared_tolerance);
    for (std::uint64_t rest = grid.columns[column].layers; rest != 0;) {
      // Dilated upwards, a stack is one run of bits, which the carry of an addition clears.
      std::uint64_t dilated = rest;
      for (int step = 1; step < radius; ++step) dilated |= dilated << 1U;
      const std::uint64_t run = radius > 0 ? dilated & ~(dilated + (rest & -rest)) : rest & -rest;
      stacks.push_back({rest & run, column, squared_tolerance});
      rest &= ~run;
    }
    first_stacks_.push_back(static_cast<int>(stacks.size()));
  }
}

void VoxelClusters::CountPoints(const VoxelGrid& grid) {
  stack_of_point.resize(grid.Points().size());
  auto next = stack_of_point.begin();
  for (const VoxelPoint& point : grid.Points()) {
    Stack& stack = stacks[*next++ = StackOf(point)];
    const bool is_at_waist = std::abs(point.above_ground - 1) < 0.3F;
    stack.sample = Blend((stack.points++ == 0) | is_at_waist, point.index, stack.sample);
    stack.top = std::max(stack.top, point.above_ground);
  }
}

// Links the stacks of two columns, and notes the set of each column whose stacks are now all in one.
void VoxelClusters::LinkColumns(int column, int neighbour, int squared_distance) {
  const int first = first_stacks_[column];
  const int first_other = first_stacks_[neighbour];
  const float slack = std::min(stacks[first].squared_tolerance, stacks[first_other].squared_tolerance) -
                      static_cast<float>(squared_distance);
  if (slack < 0) return;
  const int radius = VerticalRadius(slack);
  if (first_stacks_[column + 1] - first + first_stacks_[neighbour + 1] - first_other == 2) {
    if (AreWithin(stacks[first].layers, stacks[first_other].layers, radius))
      set_of_column_[column] = set_of_column_[neighbour] =
          sets_.Join(sets_.Find(first), sets_.Find(first_other));
    return;
  }
  for (int stack = first; stack < first_stacks_[column + 1]; ++stack) {
    for (int other = first_other; other < first_stacks_[neighbour + 1]; ++other) {
      if (AreWithin(stacks[stack].layers, stacks[other].layers, radius))
        sets_.Join(sets_.Find(stack), sets_.Find(other));
    }
  }
  for (const int changed : {column, neighbour}) {
    const int root = sets_.Find(first_stacks_[changed]);
    bool is_one = true;
    for (int stack = first_stacks_[changed] + 1; stack < first_stacks_[changed + 1]; ++stack)
      is_one &= sets_.Find(stack) == root;
    set_of_column_[changed] = is_one ? root : -1 - changed;
  }
}

// Searches only the half of the neighbourhood after this column, since links are symmetric. Most neighbours
// are in its set already, and are sorted out without a branch.
void VoxelClusters::LinkNeighbours(const VoxelGrid& grid, const PlacedColumn& placed) {
  const int column = placed.column;
  const int x = placed.x;
  const int y = placed.y;
  const auto limit = static_cast<int>(stacks[first_stacks_[column]].squared_tolerance);
  const int own = set_of_column_[column];
  std::size_t count = 0;
  const auto consider = [&](int dx, int dy) {
    const int neighbour = grid.ColumnAt(x + dx, y + dy);
    strangers_[count] = {neighbour, Square(dx) + Square(dy)};
    count += set_of_column_[neighbour] != own;
  };
  // The usual neighbourhood fits one word, a byte to a row, which saves a loop that is hard to predict.
  if (limit < std::ssize(kHalfDiscs)) {
    std::uint32_t bits = 0;
    for (int dy = 0; dy < 4; ++dy)
      bits |= static_cast<std::uint32_t>(grid.ColumnsFrom(x - 3, y + dy) & 0xFFU) << (8 * dy);
    for (bits &= kHalfDiscs[limit]; bits != 0; bits &= bits - 1)
      consider(std::countr_zero(bits) % 8 - 3, std::countr_zero(bits) / 8);
  } else {
    auto radius = static_cast<int>(std::sqrt(static_cast<float>(limit)));
    for (int dy = 0; Square(dy) <= limit; ++dy) {
      while (Square(radius) + Square(dy) > limit) --radius;
      const int first = dy == 0 ? 1 : -radius;
      const std::uint64_t window = (std::uint64_t{1} << (radius + 1 - first)) - 1;
      for (std::uint64_t bits = grid.ColumnsFrom(x + first, y + dy) & window; bits != 0; bits &= bits - 1)
        consider(first + std::countr_zero(bits), dy);
    }
  }
  for (const auto& [neighbour, squared_distance] : std::span(strangers_).first(count))
    LinkColumns(column, neighbour, squared_distance);
}

}  // namespace groundspeed
