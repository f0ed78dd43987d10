#pragma once

#include <cstring>

#include "obstacles/fragments.hpp"
#include "obstacles/voxel_grid.hpp"

namespace groundspeed {

// Points spread evenly over an obstacle, as indices in the scan. If it has few, they repeat.
struct PointSamples {
  std::array<std::uint32_t, Obstacle::kSamples> indices;
  int distinct;
};

// Which obstacle each point of a scan is on, and which points each obstacle has.
class ObstaclePoints {
 public:
  ObstaclePoints();

  // `numbers` has an entry for each point, and is set to 0.
  void Begin(std::span<const ClusterBox> boxes, std::span<std::uint16_t> numbers);

  // Obstacles count from 1. Stores of one size need no branch on the length, but write past the run's end. So
  // runs must come in the order of the scan.
  void Add(const PointRun& run, int number) {
    using Marks = std::int16_t __attribute__((vector_size(2 * kMost)));
    using Indices = std::uint32_t __attribute__((vector_size(4 * kMost)));
    const Marks marks = (Marks{0, 1, 2, 3, 4, 5, 6, 7} < static_cast<std::int16_t>(run.length)) &
                        static_cast<std::int16_t>(number);
    const Indices indices = Indices{0, 1, 2, 3, 4, 5, 6, 7} + run.first;
    if (run.first + kMost <= numbers_.size()) {
      std::memcpy(&numbers_[run.first], &marks, sizeof(marks));
    } else {
      std::fill_n(&numbers_[run.first], run.length, number);
    }
    std::uint32_t*& end = ends_[number - 1];
    std::memcpy(end, &indices, sizeof(indices));
    end += run.length;
  }

  // Here obstacles count from 0.
  PointSamples SamplesOf(std::size_t obstacle) const;

 private:
  static constexpr int kMost = PointRun::kMaxLength;

  std::span<std::uint16_t> numbers_;
  std::vector<std::uint32_t> indices_;  // Obstacle by obstacle, with room for a run after each.
  std::vector<std::uint32_t*> begins_;
  std::vector<std::uint32_t*> ends_;
};

}  // namespace groundspeed
