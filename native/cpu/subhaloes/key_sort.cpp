#include "cpu/subhaloes/key_sort.hpp"

#include <array>

namespace halotree::cpu::subhaloes {

// A radix sort, from the lowest byte of the key up.
void sortKeyedRows(Buffer<KeyedRow>& rows, const Workers& workers) {
  constexpr std::size_t kMostCompared = 48;
  const std::size_t count = rows.size();
  if (count <= kMostCompared) return std::sort(rows.begin(), rows.end());

  const std::size_t run = std::max(4 * kRun, count / 1024);
  std::vector<std::array<Row, 256>> places((count + run - 1) / run);
  Buffer<KeyedRow> spare(count);
  for (int shift = 32; shift < 64; shift += 8) {
    const KeyedRow* from = rows.data();
    KeyedRow* to = spare.data();
    workers.forRuns(count, run, [&, from, shift](std::size_t begin, std::size_t end) {
      std::array<Row, 256> counts{};
      for (std::size_t i = begin; i < end; ++i) ++counts[from[i].word >> shift & 255];
      places[begin / run] = counts;
    });
    std::size_t alike = 0;
    for (const auto& counts : places) alike += counts[from[0].word >> shift & 255];
    if (alike == count) continue;
    Row place = 0;
    for (int digit = 0; digit < 256; ++digit) {
      for (auto& counts : places) place += std::exchange(counts[digit], place);
    }
    workers.forRuns(count, run, [&, from, to, shift](std::size_t begin, std::size_t end) {
      std::array<Row, 256> next = places[begin / run];
      for (std::size_t i = begin; i < end; ++i) to[next[from[i].word >> shift & 255]++] = from[i];
    });
    std::swap(rows, spare);
  }
}

}  // namespace halotree::cpu::subhaloes
