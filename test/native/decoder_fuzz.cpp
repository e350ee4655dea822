// Encodes random chunks in the plainest way, and checks that the HDF5 decoder gives them back. Then it
// damages them and their descriptions: the decoder may refuse, but must stay inside its memory, and never
// gives other numbers for a chunk that has a checksum.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>

#include "cpu/hdf5/elements.hpp"
#include "cpu/hdf5/read_chunks.hpp"

using namespace halotree;
using namespace halotree::hdf5;

namespace {

using ByteList = std::vector<std::uint8_t>;

std::mt19937_64 generator(18);
std::size_t below(std::size_t limit) { return generator() % limit; }

template <class T>
void append(ByteList& bytes, T value, std::size_t size = sizeof(T)) {
  const auto* first = reinterpret_cast<const std::uint8_t*>(&value);
  for (std::size_t i = 0; i < size; ++i) bytes.push_back(first[i]);
}

void appendFields(ByteList& bytes, const std::vector<std::uint64_t>& fields, std::size_t bits) {
  std::size_t at = 0;
  for (const std::uint64_t field : fields) {
    for (std::size_t bit = bits; bit-- > 0; ++at) {
      if (at % 8 == 0) bytes.push_back(0);
      bytes.back() |= std::uint8_t((field >> bit & 1) << (7 - at % 8));
    }
  }
}

struct Sample {
  Encoding encoding;
  std::size_t rows, width;
  ByteList stored, expected;
  bool hasChecksum = false;
};

// Numbers of full precision, N-bit integers or floats, or decimally scaled doubles.
void chooseNumbers(Sample& sample) {
  const std::size_t form = below(4), size = form < 2 ? std::size_t{1} << below(4) : 8;
  const std::size_t bits = form == 0   ? 8 * size
                           : form == 1 ? 1 + below(8 * size)
                           : form == 2 ? 13 + below(52)
                                       : below(50);
  std::vector<std::uint64_t> fields(sample.rows * sample.width);
  for (auto& field : fields) field = bits ? (generator() & generator()) >> (64 - bits) : 0;
  sample.encoding.number = {
      {form < 2 ? NumberType::kSigned : NumberType::kFloat, size}, form == 3 ? 64 : int(bits), 11, 1023};
  for (const std::uint64_t field : fields) {
    if (form < 2) append(sample.expected, std::int64_t(field << (64 - bits)) >> (64 - bits), size);
    if (form == 2) append(sample.expected, field << (64 - bits));
    if (form == 3) append(sample.expected, double(field) / 1000 + 2.5);
  }
  if (form == 0) {
    sample.stored = sample.expected;
    return;
  }
  if (form == 3) {
    sample.encoding.filters.push_back({kScaleOffset, {0, 3, 0, 1, 8, 0, 0, 0, 0, 0}});
    append(sample.stored, std::uint32_t(bits));
    append(sample.stored, std::uint8_t{8});
    append(sample.stored, 2.5);
    append(sample.stored, 0.0);
  } else {
    sample.encoding.filters.push_back({kNBit, {8, 0, 0, 1, std::uint32_t(size), 0, std::uint32_t(bits), 0}});
  }
  appendFields(sample.stored, fields, bits);
}

// A large one is deflated, and long enough to be inflated in place.
Sample randomSample(bool isLarge) {
  Sample sample;
  sample.rows = 1 + below(below(8) ? 60 : 3000);
  sample.width = 1 + below(4);
  if (isLarge) {
    sample.rows = 150'000 / sample.width;
    sample.encoding.number = {{NumberType::kSigned, 8}, 64, 0, 0};
    sample.expected.resize(8 * sample.rows * sample.width);
    for (std::size_t i = 0; i < sample.expected.size() / 8; ++i)
      storeElement(sample.expected.data(), i, generator() >> 3);
    sample.stored = sample.expected;
  } else {
    chooseNumbers(sample);
  }
  ByteList& bytes = sample.stored;
  if (below(2)) {
    const std::size_t size = below(4) ? sample.encoding.number.type.size : 1 + below(9),
                      count = bytes.size() / size;
    const ByteList plain = bytes;
    for (std::size_t i = 0; i < count * size; ++i) bytes[i % size * count + i / size] = plain[i];
    sample.encoding.filters.push_back({kShuffle, {std::uint32_t(size)}});
  }
  if (below(2) || isLarge) {
    const ByteList plain = bytes;
    bytes.resize(deflatedBound(plain.size()));
    bytes.resize(deflate(plain, bytes, 1));
    sample.encoding.filters.push_back({kDeflate, {1}});
  }
  if (below(2)) {
    std::uint32_t low = 0, high = 0;
    for (std::size_t i = 0; i < bytes.size(); i += 2) {
      low = (low + bytes[i] * 256u + (i + 1 < bytes.size() ? bytes[i + 1] : 0u)) % 65535;
      high = (high + low) % 65535;
    }
    append(bytes, high << 16 | low);
    sample.encoding.filters.push_back({kFletcher32, {}});
    sample.hasChecksum = true;
  }
  return sample;
}

enum Outcome { kRight, kWrong, kRefused };

// Reads a random choice of rows: a range, or a list with ranges in it.
Outcome readBack(const Sample& sample, const std::shared_ptr<File>& file, std::uint32_t skippedFilters = 0) {
  file->write(0, sample.stored);
  ChunkRead chunk;
  chunk.encoding = std::make_shared<Encoding>(sample.encoding);
  chunk.file = file;
  chunk.storedBytes = sample.stored.size();
  chunk.skippedFilters = skippedFilters;
  if (below(2)) chunk.cached = std::make_shared<CachedChunk>();
  chunk.rows = sample.rows;
  chunk.width = sample.width;
  chunk.columns = below(2) ? sample.width : 1;
  chunk.firstColumn = below(sample.width - chunk.columns + 1);
  const bool isList = below(2);
  std::vector<double> rows;
  for (std::size_t row = below(sample.rows); row < sample.rows; ++row)
    rows.push_back(double(isList && !below(20) ? below(sample.rows) : row));
  chunk.runs = {{0, rows.size(), std::size_t(rows[0])}};

  const NumberType type = sample.encoding.number.type;
  const std::size_t rowBytes = chunk.columns * type.size;
  ByteList target(rows.size() * rowBytes);
  Control control;
  try {
    readChunks({&chunk, 1}, {target, type, chunk.columns, {rows.data(), isList ? rows.size() : 0}}, control);
  } catch (const ChunkFailure&) {
    return kRefused;
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::size_t at = (std::size_t(rows[i]) * sample.width + chunk.firstColumn) * type.size;
    if (at + rowBytes > sample.expected.size() ||
        std::memcmp(&target[i * rowBytes], &sample.expected[at], rowBytes))
      return kWrong;
  }
  return kRight;
}

void damageBytes(ByteList& bytes) {
  const std::size_t how = below(4);
  if (how == 0) bytes.resize(below(bytes.size() + 1));
  if (how == 1) bytes.resize(bytes.size() + below(40), std::uint8_t(generator()));
  // Headers come first.
  for (std::size_t left = how < 2 ? 0 : 1 + below(4); left > 0; --left)
    bytes[below(how == 2 ? bytes.size() : std::min<std::size_t>(bytes.size(), 24))] =
        std::uint8_t(generator());
}

void damageDescription(Sample& sample) {
  if (!below(4)) sample.rows = 1 + below(2 * sample.rows);
  StoredNumber& number = sample.encoding.number;
  if (!below(4) && number.type.kind == NumberType::kFloat) number.exponentBias = int(below(2048));
  for (Filter& filter : sample.encoding.filters) {
    if (!below(6)) filter.id = int(below(8));
    if (!below(6)) filter.parameters.resize(below(12));
    for (auto& parameter : filter.parameters) {
      if (!below(5)) parameter = std::uint32_t(below(2) ? below(70) : generator());
    }
  }
}

}  // namespace

int main(int, char** arguments) {
  const auto file = std::make_shared<File>(fileno(std::tmpfile()));
  int checks = 0, failed = 0, refused = 0;
  for (int left = std::atoi(arguments[1]); left > 0; --left) {
    const Sample sample = randomSample(left % 200 == 0);
    failed += readBack(sample, file) != kRight;
    for (int round = 0; round < 8; ++round, ++checks) {
      Sample damaged = sample;
      damaged.stored[below(damaged.stored.size())] ^= std::uint8_t(1 + below(255));
      failed += sample.hasChecksum && readBack(damaged, file) != kRefused;
      damaged = sample;
      if (round % 2) damageBytes(damaged.stored);
      if (round % 4 != 1) damageDescription(damaged);
      refused += readBack(damaged, file, below(8) ? 0 : std::uint32_t(generator())) == kRefused;
    }
  }
  std::printf("%d refused\n%d checks, %d failed\n", refused, checks, failed);
  return failed > 0;
}
