// One stable scatter cuts the points into Morton cells that fit in L2, and each cell is then radix-sorted
// on keys of its own. A cell that is still too large is scattered again.
#include "cpu/sort/z_sort.hpp"

#include <numeric>
#include <vector>

#include "common/parallel.hpp"
#include "common/prefaulted_buffer.hpp"
#include "cpu/sort/cell_sorter.hpp"
#include "cpu/tree/tree.hpp"

namespace halotree::cpu {
namespace {

constexpr int kBinBits = 15;
constexpr std::size_t kBins = std::size_t{1} << kBinBits;
constexpr std::size_t kCellPoints = 8192;
constexpr std::size_t kMostCells = 1024;  // Roughly; more write streams than this would thrash the cache.
constexpr std::size_t kLargestSortedCell = 1 << 17;
constexpr std::size_t kBlock = 1024;
// From this many points on, memory counts for more: no bins are kept, and the order is made in parts.
constexpr std::size_t kLargeSort = 1 << 21;
constexpr std::size_t kOrderParts = 4;

struct Range {
  std::size_t begin;
  std::size_t end;

  std::size_t size() const { return end - begin; }
};

// Halves the bins' range until each part, a Morton cell, holds at most `target` points.
void findCells(const std::vector<std::size_t>& binStart, Range bins, std::size_t target,
               std::vector<Range>& cells) {
  const std::size_t points = binStart[bins.end] - binStart[bins.begin];
  if (points == 0) return;
  if (points <= target || bins.size() == 1) return cells.push_back(bins);
  findCells(binStart, {bins.begin, bins.begin + bins.size() / 2}, target, cells);
  findCells(binStart, {bins.begin + bins.size() / 2, bins.end}, target, cells);
}

template <class Real, int Dim>
class Sorter {
 public:
  Sorter(Buffer<Real>& points, int dim, const KeyKernels<Real>& keys, Control& control)
      : layout_{dim},
        size_(points.size() / dim),
        points_(points.data()),
        records_(size_ * layout_.bytes()),
        order_(size_),
        keys_(keys),
        control_(control) {}

  Buffer<Row> run() && {
    const std::span orderBytes = std::as_writable_bytes(std::span(order_.data(), isLarge() ? 0 : size_));
    prefaultBoth({records_.data(), records_.size()}, orderBytes, control_);
    if (size_ > 0)
      scatter({bytesOf(points_), layout_.dim() * sizeof(Real), sizeof(Real)}, nullptr, {0, size_});
    while (!oversized_.empty()) {
      const Range range = oversized_.back();
      oversized_.pop_back();
      unpack(range);
      scatter({bytesOf(points_), sizeof(Real), size_ * sizeof(Real)}, order_.data(), range);
    }
    sortCells();
    return std::move(order_);
  }

 private:
  bool isLarge() const { return size_ >= kLargeSort; }
  static const std::byte* bytesOf(const Real* values) { return reinterpret_cast<const std::byte*>(values); }
  std::byte* record(std::size_t i) { return records_.data() + (i * layout_.bytes() - droppedBytes_); }

  // Each share of the range has its own counts, which keeps the scatter stable.
  template <class Body>
  void forEachBlock(Range range, std::size_t shares, Body body, Stage stage = {}) {
    const auto doShare = [&](std::size_t share, int) {
      const std::size_t end = range.begin + range.size() * (share + 1) / shares;
      for (std::size_t at = range.begin + range.size() * share / shares; at < end; at += kBlock) {
        control_.throwIfCancelled();
        body(share, Range{at, std::min(at + kBlock, end)});
      }
    };
    parallelFor(control_, shares, doShare, stage);
  }

  // From `source` into the same range of the records. Without `rows`, a point's row is its place.
  void scatter(const StridedPoints<Real>& source, const Row* rows, Range range) {
    const int dim = layout_.dim();
    if (range.size() <= kCellPoints) {
      for (std::size_t i = range.begin; i < range.end; ++i) layout_.write(record(i), source, i, rows);
      return cells_.push_back(range);
    }
    const std::size_t shares = workerCount(control_, range.size() / (1 << 15));
    std::vector<Bounds<Real>> bounds(shares);
    forEachBlock(range, shares, [&](std::size_t share, Range block) {
      bounds[share].include(keys_.bounds(source, dim, block.begin, block.size()), dim);
    });
    for (const Bounds<Real>& other : bounds) bounds[0].include(other, dim);
    const KeyScale<Real> scale(bounds[0], dim);
    if (scale.identical && rows) return;  // They were unpacked in input order, which is their z-order.

    // The first scatter can keep its bins where the order will be. The others find them twice.
    auto* const keptBins = rows || isLarge() ? nullptr : reinterpret_cast<std::uint16_t*>(order_.data());
    const auto findBins = [&](Range block, std::uint16_t* bin) {
      std::uint32_t keys[kBlock];
      keys_.keys(source, dim, block.begin, block.size(), scale, keys);
      const int shift = scale.axisBits * dim - kBinBits;
      for (std::size_t i = 0; i < block.size(); ++i) bin[i] = std::uint16_t(keys[i] >> shift);
    };
    std::vector<std::vector<Row>> counts(shares, std::vector<Row>(kBins, 0));
    forEachBlock(range, shares, [&](std::size_t share, Range block) {
      std::uint16_t own[kBlock];
      std::uint16_t* const bin = keptBins ? keptBins + block.begin : own;
      findBins(block, bin);
      countBins(block.size(), counts[share].data(), [bin](std::size_t i) { return bin[i]; });
    });

    const std::vector<std::uint16_t> cellOfBin = planCells(range, counts);
    const auto moveBlock = [&](std::size_t share, Range block) {
      const RecordLayout<Real, Dim> layout = layout_;
      const StridedPoints<Real> from = source;
      std::uint16_t own[kBlock];
      if (!keptBins) findBins(block, own);
      const std::uint16_t* bin = keptBins ? keptBins + block.begin : own;
      const std::uint16_t* cellOf = cellOfBin.data();
      std::byte* records = records_.data();
      const auto put = [=](std::size_t i, std::size_t place) {
        std::byte* to = records + place * layout.bytes();
        __builtin_prefetch(to + 64, 1);
        layout.write(to, from, block.begin + i, rows);
      };
      distribute(block.size(), counts[share].data(), [=](std::size_t i) { return cellOf[bin[i]]; }, put);
    };
    forEachBlock(range, shares, moveBlock);
    if (!rows) control_.report(0.4);
  }

  // Queues the range's cells, and turns each share's counts by bin into its first place in each cell.
  std::vector<std::uint16_t> planCells(Range range, std::vector<std::vector<Row>>& counts) {
    std::vector<std::size_t> binStart(kBins + 1, 0);
    binStart[0] = range.begin;
    for (const std::vector<Row>& count : counts) {
      for (std::size_t bin = 0; bin < kBins; ++bin) binStart[bin + 1] += count[bin];
    }
    std::partial_sum(binStart.begin(), binStart.end(), binStart.begin());
    std::vector<Range> cells;
    findCells(binStart, {0, kBins}, std::max(kCellPoints, range.size() / kMostCells * 2), cells);

    std::vector<std::uint16_t> cellOfBin(kBins, 0);
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
      const auto [first, last] = cells[cell];
      std::fill(cellOfBin.data() + first, cellOfBin.data() + last, std::uint16_t(cell));
      Row place = Row(binStart[first]);
      // A cell's number never exceeds its first bin's, so this overwrites only counts already read.
      for (std::vector<Row>& count : counts) {
        const Row held = std::accumulate(count.data() + first, count.data() + last, Row{0});
        count[cell] = std::exchange(place, place + held);
      }
      const Range points{binStart[first], binStart[last]};
      (points.size() > kLargestSortedCell ? oversized_ : cells_).push_back(points);
    }
    return cellOfBin;
  }

  void unpack(Range range) {
    parallelRuns(control_, range.size(), 1 << 15, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = range.begin + begin; i < range.begin + end; ++i) {
        layout_.read(record(i), points_ + i, size_, order_[i]);
      }
    });
  }

  void sortCells() {
    std::vector<CellSorter<Real, Dim>> sorters(workerCount(control_, cells_.size()), {layout_, keys_});
    const auto sortCell = [&](std::size_t cell, int worker) {
      const auto [begin, end] = cells_[cell];
      sorters[worker].sort(record(begin), Row(end - begin), points_ + begin, size_, &order_[begin]);
    };
    if (!isLarge() || cells_.empty()) return parallelFor(control_, cells_.size(), sortCell, {0.4, 0.9});
    // The records that one part has used make room for the next part of the order.
    std::sort(cells_.begin(), cells_.end(), [](Range a, Range b) { return a.begin < b.begin; });
    const auto firstCell = [&](std::size_t part) { return cells_.size() * part / kOrderParts; };
    const auto fraction = [](std::size_t part) { return 0.4 + 0.5 * double(part) / kOrderParts; };
    for (std::size_t part = 0; part < kOrderParts; ++part) {
      const std::size_t first = firstCell(part), last = firstCell(part + 1);
      if (first == last) continue;
      const std::size_t begin = cells_[first].begin, end = cells_[last - 1].end;
      droppedBytes_ +=
          records_.dropFront(std::min(begin * layout_.bytes() - droppedBytes_, (end - begin) * sizeof(Row)));
      prefault(order_, begin, end, control_);
      const auto sortOfPart = [&](std::size_t cell, int worker) { sortCell(first + cell, worker); };
      parallelFor(control_, last - first, sortOfPart, {fraction(part), fraction(part + 1)});
    }
  }

  RecordLayout<Real, Dim> layout_;
  std::size_t size_;
  Real* points_;
  Buffer<std::byte> records_;  // First, so that it takes any spare pages: it is filled first.
  Buffer<Row> order_;
  std::size_t droppedBytes_ = 0;  // From the front of the records.
  std::vector<Range> cells_;
  std::vector<Range> oversized_;
  const KeyKernels<Real>& keys_;
  Control& control_;
};

}  // namespace

template <class Real>
Buffer<Row> sortInZ(Buffer<Real>& points, int dim, const KeyKernels<Real>& keys, Control& control) {
  requireMemory(double(points.size()) * (sizeof(Real) + 2.0 * sizeof(Row) / dim));
  return withDimension(dim,
                       [&](auto fixed) { return Sorter<Real, fixed()>(points, dim, keys, control).run(); });
}

template Buffer<Row> sortInZ(Buffer<float>&, int, const KeyKernels<float>&, Control&);
template Buffer<Row> sortInZ(Buffer<double>&, int, const KeyKernels<double>&, Control&);

}  // namespace halotree::cpu
