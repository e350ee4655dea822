#pragma once

#include <algorithm>
#include <span>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "common/host_device.hpp"

namespace halotree::mpi {

// Row i of `from` becomes row rows[i] of `table`, which starts on a cache line as every Buffer does.
template <class Sent, class T>
void scatterRows(const Sent* from, std::size_t width, std::span<const Row> rows, T* table) {
#ifdef __SSE2__
  // Whole cache lines can be written without first being read, which halves the time.
  if constexpr (sizeof(T) >= 4) {
    if (width * sizeof(T) % 64 == 0) {
      for (const Row row : rows) {
        auto* to = reinterpret_cast<__m128i*>(table + row * width);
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
  constexpr std::size_t kAhead = 16;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i + kAhead < rows.size()) __builtin_prefetch(table + rows[i + kAhead] * width, 1);
    if (width == 1)
      table[rows[i]] = from[i];
    else
      std::copy_n(from + i * width, width, table + rows[i] * width);
  }
}

}  // namespace halotree::mpi
