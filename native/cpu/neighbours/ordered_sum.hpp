// Floating-point sums that equal a plain left-to-right loop to the bit, without running all of it.
// While a running sum keeps its sign and exponent, adding a term moves it by a whole number of its last
// places, and that number depends only on the term and, through ties, on whether the sum's last bit is set.
// So a run of additions that was done once can be replayed from any start of the same exponent and parity.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/repeated_sum.hpp"

namespace halotree::cpu {

// Many sums over ranges of the same terms, from starts that are close to each other.
class OrderedSums {
 public:
  explicit OrderedSums(std::span<const double> terms);

  // `sum += terms[i]` for each i in [begin, end).
  double add(double sum, std::size_t begin, std::size_t end);

 private:
  // The bits of a running sum: its first, last, least and greatest.
  struct Path {
    std::uint64_t start, end, least, greatest;
  };

  double addWithin(std::size_t node, std::size_t first, std::size_t size, double sum, std::size_t begin,
                   std::size_t end);
  Path addNode(std::size_t node, std::size_t first, std::size_t size, std::uint64_t start);

  std::span<const double> terms_;
  std::size_t rootSize_;
  // For each node of a binary tree over the terms, in heap order: its latest path from an even start, and
  // from an odd one.
  std::vector<Path> paths_;
};

}  // namespace halotree::cpu
