// How a file stores one number, and how that becomes an element of a typed array.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

namespace halotree::hdf5 {

static_assert(std::endian::native == std::endian::little);

struct NumberType {
  enum Kind { kFloat, kSigned, kUnsigned } kind = kUnsigned;
  std::size_t size = 1;  // 4 or 8 for a float; 1, 2, 4 or 8 for an integer.

  bool operator==(const NumberType&) const = default;
};

// A number that fills the low `precision` bits of its element. From bit 0, a float has its mantissa, its
// exponent and its sign.
struct StoredNumber {
  NumberType type;
  int precision = 8;
  int exponentBits = 0;
  int exponentBias = 0;

  // Whether `widen` would leave it as it is.
  bool isOrdinary() const;
};

// Turns numbers of reduced precision into ordinary ones, in place.
void widen(const StoredNumber& stored, std::uint8_t* elements, std::size_t count);

// Rounds to the nearest float, which it then multiplies by `factor`. Throws if an integer does not fit, or a
// float would become an integer. The source may be the target if the types are the same.
void convert(NumberType from, const std::uint8_t* source, NumberType to, std::uint8_t* target,
             std::size_t count, double factor);

}  // namespace halotree::hdf5
