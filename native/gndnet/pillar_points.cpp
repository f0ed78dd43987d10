#include "gndnet/pillar_points.hpp"

namespace groundspeed {
namespace {

constexpr int kOffsets = 5;

}  // namespace

PillarPoints::PillarPoints(int points_per_pillar, bool with_intensity)
    : slots(points_per_pillar), features((with_intensity ? 4 : 3) + kOffsets) {}

void PillarPoints::Gather(const PillarGrid& pillars, const PointView& points) {
  const Intensities intensities(points);
  pillar_of_cell_.assign(pillars.layout.Cells(), -1);
  values.clear();
  cells.clear();
  counts_.clear();
  for (std::size_t i = 0; i < points.size; ++i) {
    if (pillars.cells[i] == pillars.layout.Cells()) continue;
    int& pillar = pillar_of_cell_[pillars.cells[i]];
    if (pillar < 0) {
      pillar = static_cast<int>(cells.size());
      cells.push_back(pillars.cells[i]);
      counts_.push_back(0);
      values.resize(cells.size() * slots * features);
    }
    if (counts_[pillar] == slots) continue;
    const std::array own{pillars.x[i], pillars.y[i], pillars.z[i], intensities[i]};
    std::copy_n(own.begin(), features - kOffsets, SlotOf(pillar, counts_[pillar]++));
  }
  for (std::size_t pillar = 0; pillar < cells.size(); ++pillar) AddOffsets(pillar, pillars.layout);
}

void PillarPoints::AddOffsets(std::size_t pillar, const PillarLayout& layout) {
  using Position = Eigen::Map<Eigen::Vector3f>;
  Eigen::Vector3f mean = Eigen::Vector3f::Zero();
  for (int slot = 0; slot < counts_[pillar]; ++slot) mean += Position(SlotOf(pillar, slot));
  mean /= static_cast<float>(counts_[pillar]);
  const auto cell = static_cast<int>(cells[pillar]);
  for (int slot = 0; slot < counts_[pillar]; ++slot) {
    float* point = SlotOf(pillar, slot);
    float* offsets = point + features - kOffsets;
    Position{offsets} = Position(point) - mean;
    offsets[3] = point[0] - layout.CentreX(cell % layout.columns);
    offsets[4] = point[1] - layout.CentreY(cell / layout.columns);
  }
}

}  // namespace groundspeed
