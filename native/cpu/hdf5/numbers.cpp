#include "cpu/hdf5/numbers.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "cpu/hdf5/elements.hpp"

namespace halotree::hdf5 {
namespace {

template <class Use>
void withNumber(NumberType type, Use use) {
  if (type.kind == NumberType::kFloat) return type.size == 4 ? use(float{}) : use(double{});
  withWord(type.size, [&]<class Word>(Word) {
    type.kind == NumberType::kSigned ? use(std::make_signed_t<Word>{}) : use(Word{});
  });
}

// For an exponent of another width or bias than the ordinary one, as in HalfFloat.
template <class Real>
Real floatFromFields(std::uint64_t bits, const StoredNumber& stored) {
  const int mantissaBits = stored.precision - 1 - stored.exponentBits;
  const std::uint64_t leadingOne = std::uint64_t{1} << mantissaBits;
  const std::uint64_t mantissa = bits & (leadingOne - 1);
  const int topExponent = (1 << stored.exponentBits) - 1;
  const int exponent = int(bits >> mantissaBits & std::uint64_t(topExponent));
  const int unitExponent = (exponent ? exponent : 1) - stored.exponentBias - mantissaBits;
  Real size = mantissa ? std::numeric_limits<Real>::quiet_NaN() : std::numeric_limits<Real>::infinity();
  if (exponent < topExponent)
    size = std::ldexp(Real(exponent ? leadingOne | mantissa : mantissa), unitExponent);
  return bits >> (stored.precision - 1) & 1 ? -size : size;
}

template <class Real>
bool hasOrdinaryExponent(const StoredNumber& stored) {
  return stored.exponentBits == 8 * int(sizeof(Real)) - std::numeric_limits<Real>::digits &&
         stored.exponentBias == std::numeric_limits<Real>::max_exponent - 1;
}

template <class Real, class Word>
void widenFloats(const StoredNumber stored, std::uint8_t* elements, std::size_t count) {
  constexpr int kBits = 8 * sizeof(Real);
  if (!hasOrdinaryExponent<Real>(stored)) {
    for (std::size_t i = 0; i < count; ++i)
      storeElement(elements, i, floatFromFields<Real>(loadElement<Word>(elements, i), stored));
  } else if (const int unused = kBits - stored.precision) {
    // Such a float is the top bits of an ordinary one.
    for (std::size_t i = 0; i < count; ++i)
      storeElement(elements, i, Word(loadElement<Word>(elements, i) << unused));
  }
}

// Fills the unused high bits with the sign, or with zeros.
template <class Integer>
void widenIntegers(int precision, std::uint8_t* elements, std::size_t count) {
  const int unused = 8 * int(sizeof(Integer)) - precision;
  if (unused == 0) return;
  for (std::size_t i = 0; i < count; ++i)
    storeElement(elements, i, Integer(Integer(loadElement<Integer>(elements, i) << unused) >> unused));
}

template <class From, class To>
void convertAll(const std::uint8_t* __restrict source, std::uint8_t* __restrict target, std::size_t count) {
  if constexpr (std::is_floating_point_v<From> && std::is_integral_v<To>) {
    throw std::runtime_error("it holds floats, and integers were expected");
  } else {
    bool allFit = true;
    for (std::size_t i = 0; i < count; ++i) {
      const From value = loadElement<From>(source, i);
      if constexpr (std::is_integral_v<To>) allFit &= std::in_range<To>(value);
      storeElement(target, i, static_cast<To>(value));
    }
    if (!allFit) throw std::runtime_error("it holds an integer outside the range that was expected");
  }
}

template <class From, class To>
void scaleAll(const std::uint8_t* source, std::uint8_t* target, std::size_t count, double factor) {
  for (std::size_t i = 0; i < count; ++i)
    storeElement(target, i, To(double(To(loadElement<From>(source, i))) * factor));
}

}  // namespace

bool StoredNumber::isOrdinary() const {
  if (precision != 8 * int(type.size)) return false;
  if (type.kind != NumberType::kFloat) return true;
  return type.size == 4 ? hasOrdinaryExponent<float>(*this) : hasOrdinaryExponent<double>(*this);
}

void widen(const StoredNumber& stored, std::uint8_t* elements, std::size_t count) {
  withNumber(stored.type, [&]<class Number>(Number) {
    if constexpr (std::is_same_v<Number, float>) {
      widenFloats<float, std::uint32_t>(stored, elements, count);
    } else if constexpr (std::is_same_v<Number, double>) {
      widenFloats<double, std::uint64_t>(stored, elements, count);
    } else {
      widenIntegers<Number>(stored.precision, elements, count);
    }
  });
}

void convert(NumberType from, const std::uint8_t* source, NumberType to, std::uint8_t* target,
             std::size_t count, double factor) {
  if (from == to && factor == 1) {
    if (source != target) std::memcpy(target, source, count * to.size);
    return;
  }
  withNumber(from, [&]<class From>(From) {
    withNumber(to, [&]<class To>(To) {
      if constexpr (std::is_floating_point_v<To>) {
        if (factor != 1) return scaleAll<From, To>(source, target, count, factor);
      }
      if (source != target) convertAll<From, To>(source, target, count);
    });
  });
}

}  // namespace halotree::hdf5
