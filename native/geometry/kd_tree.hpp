#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

namespace groundspeed {

struct Neighbour {
  float squared_distance;
  int index;  // Among the points that the tree was built from.
};

// Nearest neighbours among finite points of any density.
class KdTree {
 public:
  void Build(std::span<const Eigen::Vector3f> points);

  // Fills `nearest` with the closest points within `radius`, the closest first, and returns the filled part.
  std::span<Neighbour> Search(const Eigen::Vector3f& query, float radius, std::span<Neighbour> nearest) const;

 private:
  struct Entry {
    Eigen::Vector3f point;
    int index;
  };
  struct Split {
    int axis;
    float value;
  };
  struct Query;

  // A node is a range of entries. Node n is split at its middle into the nodes 2n + 1 and 2n + 2.
  void Divide(std::size_t node, std::span<Entry> entries);
  void Descend(std::size_t node, std::span<const Entry> entries, Query& query) const;

  std::vector<Entry> entries_;
  std::vector<Split> splits_;
};

}  // namespace groundspeed
