#pragma once

#include <vector>

#include "common/host_device.hpp"

namespace halotree::cpu {

// Orders long lists of neighbours: by squared distance, and then by input row.
template <class Real>
class NeighbourSorter {
 public:
  explicit NeighbourSorter(const Row* inputRows) : inputRows_(inputRows) {}

  // Writes the first `k` of `count` neighbours, in order. The output may be the input.
  void sort(const Real* squared, const Row* sources, std::size_t count, Row k, Real* sortedSquared,
            Row* sortedSources);

 private:
  struct Neighbour {
    Real squared;
    Row source;
  };

  const Row* inputRows_;
  std::vector<Neighbour> neighbours_;
  std::vector<Row> buckets_, ends_;
};

}  // namespace halotree::cpu
