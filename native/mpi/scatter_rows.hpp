// Writes rows into a large table in whatever order they came.
#pragma once

#include <algorithm>
#include <bit>
#include <numeric>
#include <span>
#include <vector>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "common/host_device.hpp"

namespace halotree::mpi {

// How many rows ahead a loop in random order prefetches.
inline constexpr std::size_t kLookAhead = 24;

struct RowMove {
  Row from;
  Row to;
};

// The moves that take row i to rows[i], nearly by ascending target, which halves the time that they spend
// on page tables.
inline void planMoves(std::span<const Row> rows, std::size_t tableRows, std::vector<RowMove>& moves) {
  const int shift = std::bit_width(tableRows / std::clamp<std::size_t>(rows.size() / 4, 1, 8192));
  std::vector<Row> starts((tableRows >> shift) + 1, 0);
  for (const Row row : rows) ++starts[std::size_t{row} >> shift];
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), Row{0});
  moves.resize(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i)
    moves[starts[std::size_t{rows[i]} >> shift]++] = {Row(i), rows[i]};
}

// `table` starts on a cache line, as every Buffer does.
template <class Sent, class T>
void scatterRows(const Sent* source, std::size_t width, std::span<const RowMove> moves, T* table) {
  const auto later = [&](std::size_t i) { return moves[std::min(i + kLookAhead, moves.size() - 1)]; };
#ifdef __SSE2__
  // Whole cache lines can be written without first being read, which halves the time.
  if constexpr (sizeof(T) >= 4) {
    if (width * sizeof(T) % 64 == 0) {
      for (std::size_t i = 0; i < moves.size(); ++i) {
        __builtin_prefetch(source + later(i).from * width);
        const Sent* from = source + moves[i].from * width;
        auto* to = reinterpret_cast<__m128i*>(table + moves[i].to * width);
        for (const Sent* end = from + width; from < end; from += 16 / sizeof(Sent)) {
          const __m128i values = _mm_loadu_si128(reinterpret_cast<const __m128i*>(from));
          if constexpr (std::is_same_v<Sent, T>) {
            _mm_stream_si128(to++, values);
          } else {
            static_assert(std::is_same_v<Sent, std::uint32_t> && std::is_same_v<T, std::uint64_t>);
            _mm_stream_si128(to++, _mm_unpacklo_epi32(values, _mm_setzero_si128()));
            _mm_stream_si128(to++, _mm_unpackhi_epi32(values, _mm_setzero_si128()));
          }
        }
      }
      return _mm_sfence();
    }
  }
#endif
  for (std::size_t i = 0; i < moves.size(); ++i) {
    __builtin_prefetch(table + later(i).to * width, 1);
    if (width == 1)
      table[moves[i].to] = source[moves[i].from];
    else
      std::copy_n(source + moves[i].from * width, width, table + moves[i].to * width);
  }
}

}  // namespace halotree::mpi
