#include "cpu/neighbours/ordered_sum.hpp"

#include <algorithm>
#include <bit>

namespace halotree::cpu {
namespace {

constexpr std::size_t kTermsPerLeaf = 16;

}  // namespace

OrderedSums::OrderedSums(std::span<const double> terms)
    : terms_(terms), rootSize_(std::bit_ceil(std::max(terms.size(), kTermsPerLeaf))) {
  // No start matches these: each has the wrong parity for its place, and spans every exponent.
  paths_.resize(4 * rootSize_ / kTermsPerLeaf);
  for (std::size_t i = 0; i < paths_.size(); ++i) paths_[i] = {~i & 1, 0, 0, UINT64_MAX};
}

double OrderedSums::add(double sum, std::size_t begin, std::size_t end) {
  // The last nodes reach past the terms, and can still be taken whole.
  return addWithin(1, 0, rootSize_, sum, begin, end == terms_.size() ? rootSize_ : end);
}

double OrderedSums::addWithin(std::size_t node, std::size_t first, std::size_t size, double sum,
                              std::size_t begin, std::size_t end) {
  if (end <= first || begin >= first + size) return sum;
  if (begin <= first && first + size <= end)
    return std::bit_cast<double>(addNode(node, first, size, bitsOf(sum)).end);
  if (size > kTermsPerLeaf) {
    sum = addWithin(2 * node, first, size / 2, sum, begin, end);
    return addWithin(2 * node + 1, first + size / 2, size / 2, sum, begin, end);
  }
  const std::size_t last = std::min({end, first + size, terms_.size()});
  for (std::size_t i = std::max(begin, first); i < last; ++i) sum += terms_[i];
  return sum;
}

OrderedSums::Path OrderedSums::addNode(std::size_t node, std::size_t first, std::size_t size,
                                       std::uint64_t start) {
  if (first >= terms_.size()) return {start, start, start, start};
  Path& known = paths_[2 * node + (start & 1)];
  const std::uint64_t shift = start - known.start;
  const Path shifted{start, known.end + shift, known.least + shift, known.greatest + shift};
  if (haveOneSpacing(std::min(known.least, shifted.least), std::max(known.greatest, shifted.greatest)) ||
      shift == 0) {
    return shifted;
  }
  if (size > kTermsPerLeaf) {
    const Path left = addNode(2 * node, first, size / 2, start);
    const Path right = addNode(2 * node + 1, first + size / 2, size / 2, left.end);
    return known = {start, right.end, std::min(left.least, right.least),
                    std::max(left.greatest, right.greatest)};
  }
  Path path{start, start, start, start};
  double sum = std::bit_cast<double>(start);
  for (const double term : terms_.subspan(first, std::min(size, terms_.size() - first))) {
    path.end = bitsOf(sum += term);
    path.least = std::min(path.least, path.end);
    path.greatest = std::max(path.greatest, path.end);
  }
  return known = path;
}

}  // namespace halotree::cpu
