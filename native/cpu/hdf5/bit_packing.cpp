#include "cpu/hdf5/bit_packing.hpp"

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>

#include "cpu/hdf5/elements.hpp"

namespace halotree::hdf5 {
namespace {

// Places in each filter's parameters.
constexpr std::size_t kNBitIsFullPrecision = 1, kNBitPrecision = 6;
constexpr std::size_t kScaleDigits = 1, kScaleHasFill = 7, kScaleFill = 8;
// A scaled chunk starts with the bits in a field (4 bytes), the size of the minimum (1) and the minimum (16).
constexpr std::size_t kScaleMinimumAt = 5, kScaleHeaderBytes = 21;

std::uint32_t parameter(const FilterParameters& parameters, std::size_t place) {
  if (place >= parameters.size()) throw std::runtime_error("the parameters of a filter are corrupt");
  return parameters[place];
}

// Calls use(i, field) for each of `count` fields of 0 to 64 bits.
template <class Use>
void forEachField(Bytes packed, std::size_t bits, std::size_t count, Use use) {
  if (packed.size() * 8 < count * bits) throw std::runtime_error("a packed chunk is too short");
  const std::uint8_t* const bytes = packed.data();
  // One 8-byte load holds any field of up to 57 bits, wherever in a byte it starts.
  const bool fitsOneLoad = bits > 0 && bits <= 57 && packed.size() >= 8;
  const std::size_t quick = fitsOneLoad ? std::min(count, (packed.size() - 8) * 8 / bits) : 0;
  for (std::size_t i = 0, at = 0; i < quick; ++i, at += bits)
    use(i, __builtin_bswap64(loadElement<std::uint64_t>(bytes + at / 8)) << at % 8 >> (64 - bits));
  for (std::size_t i = quick; i < count; ++i) {
    std::uint64_t field = 0;
    for (std::size_t at = i * bits; at < (i + 1) * bits; ++at)
      field = field << 1 | (bytes[at / 8] >> (7 - at % 8) & 1);
    use(i, field);
  }
}

template <class Real>
void unscale(Bytes chunk, const FilterParameters& parameters, MutableBytes target) {
  if (chunk.size() < kScaleHeaderBytes) throw std::runtime_error("a packed chunk is too short");
  const std::size_t bits = loadElement<std::uint32_t>(chunk.data());
  const Bytes packed = chunk.subspan(kScaleHeaderBytes);
  if (bits > 8 * sizeof(Real)) throw std::runtime_error("a chunk's scaling header is corrupt");
  if (bits == 8 * sizeof(Real)) {
    if (packed.size() < target.size()) throw std::runtime_error("a packed chunk is too short");
    std::memcpy(target.data(), packed.data(), target.size());
    return;
  }
  const Real least = loadElement<Real>(chunk.data() + kScaleMinimumAt);
  // Parsed, because pow() need not round a power of ten correctly.
  const std::string power = "1e" + std::to_string(std::int32_t(parameter(parameters, kScaleDigits)));
  const Real scale = Real(std::strtod(power.c_str(), nullptr));
  Real fill = 0;
  // A field of all ones stands for the fill value, if there is one. No field has 64 bits.
  std::uint64_t fillField = ~std::uint64_t{0};
  if (parameter(parameters, kScaleHasFill)) {
    parameter(parameters, kScaleFill + sizeof(Real) / 4 - 1);
    std::memcpy(&fill, &parameters[kScaleFill], sizeof fill);
    fillField = (std::uint64_t{1} << bits) - 1;
  }
  forEachField(packed, bits, target.size() / sizeof(Real),
               [=, out = target.data()](std::size_t i, std::uint64_t steps) {
                 storeElement(out, i, steps == fillField ? fill : Real(std::int64_t(steps)) / scale + least);
               });
}

}  // namespace

void undoNBit(Bytes packed, const FilterParameters& parameters, NumberType type, MutableBytes target) {
  if (parameter(parameters, kNBitIsFullPrecision)) {
    if (packed.size() != target.size()) throw std::runtime_error("a chunk has the wrong size");
    std::memcpy(target.data(), packed.data(), target.size());
    return;
  }
  const std::size_t bits = parameter(parameters, kNBitPrecision);
  if (bits == 0 || bits > 8 * type.size) throw std::runtime_error("the parameters of a filter are corrupt");
  withWord(type.size, [&]<class Word>(Word) {
    forEachField(
        packed, bits, target.size() / sizeof(Word),
        [out = target.data()](std::size_t i, std::uint64_t field) { storeElement(out, i, Word(field)); });
  });
}

void undoScaleOffset(Bytes packed, const FilterParameters& parameters, NumberType type, MutableBytes target) {
  if (type.kind != NumberType::kFloat) throw std::runtime_error("the parameters of a filter are corrupt");
  type.size == 4 ? unscale<float>(packed, parameters, target) : unscale<double>(packed, parameters, target);
}

}  // namespace halotree::hdf5
