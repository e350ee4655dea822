// An array of one number, as a mass table gives, whose pages are shared until they are written to.
// It takes a thirty-second of the memory, and of the time, of one that is filled.
#pragma once

#include <cstddef>

namespace halotree {

class RepeatedPages {
 public:
  RepeatedPages(std::size_t length, double value);
  RepeatedPages(const RepeatedPages&) = delete;
  RepeatedPages& operator=(const RepeatedPages&) = delete;
  ~RepeatedPages();

  // Null for a short array, or where the system cannot do this.
  double* data() const { return data_; }

 private:
  double* data_ = nullptr;
  std::size_t mappedBytes_ = 0;
};

}  // namespace halotree
