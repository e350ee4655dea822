#include "cpu/neighbours/neighbour_sort.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace halotree::cpu {

// Squared distances spread fairly evenly between the least and the greatest, so one pass into as many
// buckets as values leaves little for an insertion sort to do.
template <class Real>
void NeighbourSorter<Real>::sort(const Real* squared, const Row* sources, std::size_t count, Row k,
                                 Real* sortedSquared, Row* sortedSources) {
  constexpr Row kLargestForInsertion = 24;
  const auto precedes = [this](const Neighbour& a, const Neighbour& b) {
    return a.squared != b.squared ? a.squared < b.squared : inputRows_[a.source] < inputRows_[b.source];
  };
  Real least = squared[0], greatest = least;
  for (std::size_t i = 1; i < count; ++i) {
    least = smaller(least, squared[i]);
    greatest = larger(greatest, squared[i]);
  }
  double scale = double(count) / (double(greatest) - double(least));
  if (!std::isfinite(scale)) scale = 0;

  neighbours_.resize(count);
  buckets_.resize(count);
  ends_.assign(count + 2, 0);
  for (std::size_t i = 0; i < count; ++i) ++ends_[buckets_[i] = Row((double(squared[i]) - least) * scale)];
  Row total = 0, fullest = 0;
  for (Row& end : ends_) {
    fullest = larger(fullest, end);
    total += std::exchange(end, total);
  }
  for (std::size_t i = 0; i < count; ++i) neighbours_[ends_[buckets_[i]]++] = {squared[i], sources[i]};

  Neighbour* list = neighbours_.data();
  const Row needed = *std::lower_bound(ends_.begin(), ends_.end(), k);
  for (Row bucket = 0, begin = 0; fullest > kLargestForInsertion && begin < needed; begin = ends_[bucket++]) {
    if (ends_[bucket] - begin > kLargestForInsertion) std::sort(list + begin, list + ends_[bucket], precedes);
  }
  for (Row i = 1; i < needed; ++i) {
    const Neighbour moving = list[i];
    Row place = i;
    for (; place > 0 && precedes(moving, list[place - 1]); --place) list[place] = list[place - 1];
    list[place] = moving;
  }
  for (Row i = 0; i < k; ++i) {
    sortedSquared[i] = list[i].squared;
    sortedSources[i] = list[i].source;
  }
}

template class NeighbourSorter<float>;
template class NeighbourSorter<double>;

}  // namespace halotree::cpu
