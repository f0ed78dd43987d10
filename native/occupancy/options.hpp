#pragma once

namespace groundspeed {

// docs/occupancy.md explains each.
struct OccupancyOptions {
  bool enabled = true;
  int cells = 400;
  double cell_size = 0.2;
  double min_height = 0.2;
  double vehicle_height = 2.2;

  template <typename Visitor>
  void ForEachField(Visitor&& visit) {
    visit("enabled", enabled);
    visit("cells", cells);
    visit("cellSize", cell_size);
    visit("minHeight", min_height);
    visit("vehicleHeight", vehicle_height);
  }
};

}  // namespace groundspeed
