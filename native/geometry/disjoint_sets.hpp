#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace groundspeed {

class DisjointSets {
 public:
  void Reset(std::size_t size) {
    parents_.resize(size);
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  // Drops the other members, which must never have been joined.
  void KeepFirst(std::size_t size) { parents_.resize(size); }

  // Returns the root of the member's set, which is its smallest member.
  int Find(int member) {
    // Two steps at once reach the root nearly always, so the loop's branch is easy to predict.
    int root = parents_[parents_[member]];
    while (parents_[root] != root) root = parents_[root] = parents_[parents_[root]];
    return parents_[member] = root;
  }

  // Merges two sets, given their roots from Find, and returns the new root.
  int Join(int root, int other_root) {
    return parents_[std::max(root, other_root)] = std::min(root, other_root);
  }

  // Numbers the sets from 0 in the order of their first members, and returns how many there are.
  int Number(std::vector<int>& set_of_member) {
    set_of_member.resize(parents_.size());
    int count = 0;
    for (int member = 0; member < std::ssize(parents_); ++member)
      set_of_member[member] = parents_[member] == member ? count++ : set_of_member[parents_[member]];
    return count;
  }

 private:
  std::vector<int> parents_;
};

}  // namespace groundspeed
