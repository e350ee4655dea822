// Orders rows by a 32-bit key. The key and the row travel in one word.
#pragma once

#include <bit>

#include "common/host_device.hpp"
#include "cpu/subhaloes/workers.hpp"

namespace halotree::cpu::subhaloes {

struct KeyedRow {
  std::uint64_t word;

  static KeyedRow of(std::uint32_t key, std::size_t row) { return {std::uint64_t{key} << 32 | row}; }
  std::uint32_t key() const { return std::uint32_t(word >> 32); }
  Row row() const { return Row(word); }
  bool operator<(KeyedRow other) const { return word < other.word; }
};

// An integer that rises with the value.
inline std::uint32_t risingKey(float value) {
  const auto bits = std::bit_cast<std::uint32_t>(value);
  return bits >> 31 ? ~bits : bits | 0x80000000u;
}

// The rows must come in rising order, which those of equal keys keep.
void sortKeyedRows(Buffer<KeyedRow>& rows, const Workers& workers);

// The rows from 0 to `count`, by rising keyOf(row) and then by row.
template <class KeyOf>
Buffer<KeyedRow> sortByKey(std::size_t count, const Workers& workers, KeyOf keyOf) {
  Buffer<KeyedRow> rows(count);
  workers.forEach(count, [&](std::size_t i) { rows[i] = KeyedRow::of(keyOf(i), i); });
  sortKeyedRows(rows, workers);
  return rows;
}

// Sorts each stretch of neighbours that are `tied` by `less`.
template <class T, class Tied, class Less>
void sortTies(T* values, std::size_t count, const Workers& workers, Tied tied, Less less) {
  // The stretches are all found before any is sorted, since one can reach into another thread's run.
  std::vector<std::vector<std::pair<std::size_t, std::size_t>>> stretches((count + kRun - 1) / kRun);
  workers.forRuns(count, kRun, [&](std::size_t begin, std::size_t end) {
    std::size_t first = begin;
    while (first > 0 && first < end && tied(values[first - 1], values[first])) ++first;
    for (std::size_t last = first + 1; first < end; first = last++) {
      while (last < count && tied(values[last - 1], values[last])) ++last;
      if (last - first > 1) stretches[begin / kRun].emplace_back(first, last);
    }
  });
  workers.forRuns(stretches.size(), 1, [&](std::size_t run, std::size_t) {
    for (const auto& [first, last] : stretches[run]) std::sort(values + first, values + last, less);
  });
}

}  // namespace halotree::cpu::subhaloes
