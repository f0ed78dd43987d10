#include "geometry/kd_tree.hpp"

#include <doctest/doctest.h>

#include <array>
#include <random>

namespace groundspeed {
namespace {

TEST_CASE("the k-d tree finds what brute force finds, also among equal points") {
  std::minstd_rand random(1);
  const auto coordinate = [&] { return static_cast<float>(random() % 20) / 4; };
  for (const std::size_t size : {0, 1, 16, 17, 33, 65, 1000}) {
    std::vector<Eigen::Vector3f> points(size);
    for (Eigen::Vector3f& point : points) point = {coordinate(), coordinate(), coordinate() / 8};
    KdTree tree;
    tree.Build(points);
    for (int trial = 0; trial < 50; ++trial) {
      const Eigen::Vector3f query(coordinate(), coordinate(), coordinate() / 4);
      std::vector<float> expected;
      for (const Eigen::Vector3f& point : points) {
        if ((point - query).squaredNorm() < 4) expected.push_back((point - query).squaredNorm());
      }
      std::ranges::sort(expected);
      std::array<Neighbour, 5> buffer{};
      expected.resize(std::min(expected.size(), buffer.size()));
      std::vector<float> found;
      for (const Neighbour& near : tree.Search(query, 2, buffer))
        found.push_back((points[near.index] - query).squaredNorm());
      CHECK(found == expected);
    }
  }
}

}  // namespace
}  // namespace groundspeed
