#pragma once

#include <algorithm>
#include <vector>

#include "cpu/sort/counting.hpp"
#include "cpu/sort/z_key.hpp"

namespace halotree::cpu {

// A point on its way through the sort: its coordinates and then its input row, packed.
template <class Real, int Dim>
struct RecordLayout {
  int runtimeDim;

  int dim() const { return Dim ? Dim : runtimeDim; }
  std::size_t bytes() const { return dim() * sizeof(Real) + sizeof(Row); }

  void write(std::byte* record, const StridedPoints<Real>& source, std::size_t i, const Row* rows) const {
    if (source.axisStride == sizeof(Real)) {
      std::memcpy(record, source.base + i * source.pointStride, dim() * sizeof(Real));
    } else {
      for (int axis = 0; axis < dim(); ++axis) {
        const Real x = source.at(i, axis);
        std::memcpy(record + axis * sizeof x, &x, sizeof x);
      }
    }
    const Row row = rows ? rows[i] : Row(i);
    std::memcpy(record + dim() * sizeof(Real), &row, sizeof row);
  }

  void read(const std::byte* record, Real* point, std::size_t axisStride, Row& row) const {
    for (int axis = 0; axis < dim(); ++axis) {
      std::memcpy(point + axis * axisStride, record + axis * sizeof(Real), sizeof(Real));
    }
    std::memcpy(&row, record + dim() * sizeof(Real), sizeof row);
  }
};

// Sorts one cell's records, stably, in one thread's cache.
template <class Real, int Dim>
class alignas(64) CellSorter {
 public:
  CellSorter(RecordLayout<Real, Dim> layout, const KeyKernels<Real>& keys)
      : layout_(layout), kernels_(&keys) {}

  // Writes the points axis by axis, `axisStride` apart.
  void sort(const std::byte* records, Row count, Real* points, std::size_t axisStride, Row* rows) {
    if (items_.size() < count) {
      items_.resize(count);
      spare_.resize(count);
      keys_.resize(count);
    }
    records_ = records;
    const StridedPoints<Real> source{records, layout_.bytes(), sizeof(Real)};
    Item* items = items_.data();
    makeKeys(source, count);
    for (Row i = 0; i < count; ++i) items[i] = Item{keys_[i]} << 32 | i;
    sortAndBreakTies(items, count);

    const RecordLayout<Real, Dim> layout = layout_;
    for (Row i = 0; i < count; ++i) {
      layout.read(records + Row(items[i]) * layout.bytes(), points + i, axisStride, rows[i]);
    }
  }

 private:
  using Item = std::uint64_t;  // A key above the record's place in the cell.

  static constexpr int kDigitBits = kKeyBits / 3;
  static constexpr Row kDigits = 1 << kDigitBits;
  static constexpr Row kFewestForRadix = 96;

  // False if the points are identical.
  bool makeKeys(const StridedPoints<Real>& source, Row count) {
    const KeyScale<Real> scale(kernels_->bounds(source, layout_.dim(), 0, count), layout_.dim());
    kernels_->keys(source, layout_.dim(), 0, count, scale, keys_.data());
    return !scale.identical;
  }

  void sortAndBreakTies(Item* items, Row count) {
    if (count < kFewestForRadix) {
      std::sort(items, items + count);
    } else {
      radixSort(items, count);
    }
    const auto haveOneKey = [](Item a, Item b) { return (a ^ b) >> 32 == 0; };
    Item* const end = items + count;
    for (Item* first = items; (first = std::adjacent_find(first, end, haveOneKey)) != end;) {
      Item* last = std::find_if_not(first + 2, end, [&](Item item) { return haveOneKey(item, *first); });
      breakTie(first, Row(last - first));
      first = last;
    }
  }

  void radixSort(Item* items, Row count) {
    Row starts[3][kDigits] = {};
    const auto digit = [](Item item, int pass) { return item >> (32 + pass * kDigitBits) & (kDigits - 1); };
    Item* spare = spare_.data();
    std::copy_n(items, count, spare);
    for (int pass = 0; pass < 3; ++pass)
      countBins(count, starts[pass], [=](std::size_t i) { return digit(spare[i], pass); });
    Row totals[3] = {};
    for (Row d = 0; d < kDigits; ++d) {
      for (int pass = 0; pass < 3; ++pass) totals[pass] += std::exchange(starts[pass][d], totals[pass]);
    }
    const auto sortOnDigit = [&](const Item* from, Item* to, int pass) {
      distribute(
          count, starts[pass], [=](std::size_t i) { return digit(from[i], pass); },
          [=](std::size_t i, std::size_t place) { to[place] = from[i]; });
    };
    sortOnDigit(spare, items, 0);
    sortOnDigit(items, spare, 1);
    sortOnDigit(spare, items, 2);
  }

  void loadPoint(Item item, Real* point) const {
    std::memcpy(point, records_ + Row(item) * layout_.bytes(), layout_.dim() * sizeof(Real));
  }

  void breakTie(Item* items, Row count) {
    const int dim = layout_.dim();
    if (count <= 6) return insertionSort(items, count);
    tied_.resize(std::size_t{count} * dim);
    for (Row i = 0; i < count; ++i) loadPoint(items[i], &tied_[std::size_t{i} * dim]);
    if (!makeKeys({reinterpret_cast<const std::byte*>(tied_.data()), dim * sizeof(Real), sizeof(Real)},
                  count))
      return;
    for (Row i = 0; i < count; ++i) items[i] = Item{keys_[i]} << 32 | Row(items[i]);
    sortAndBreakTies(items, count);
  }

  void insertionSort(Item* items, Row count) const {
    Real moving[kMaxDim], other[kMaxDim];
    for (Row i = 1; i < count; ++i) {
      loadPoint(items[i], moving);
      for (Row j = i; j > 0; --j) {
        loadPoint(items[j - 1], other);
        if (!precedesInZ(moving, other, layout_.dim())) break;
        std::swap(items[j], items[j - 1]);
      }
    }
  }

  RecordLayout<Real, Dim> layout_;
  const KeyKernels<Real>* kernels_;
  const std::byte* records_ = nullptr;
  std::vector<Item> items_, spare_;
  std::vector<std::uint32_t> keys_;
  std::vector<Real> tied_;
};

}  // namespace halotree::cpu
