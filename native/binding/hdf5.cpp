// The functions that src/hdf5/addon.ts declares. Unlike other jobs, a read fills an array of JavaScript's in
// place: the library owns that array until the job ends, so nothing can detach it.
#include <bit>
#include <map>

#include "binding/exports.hpp"
#include "binding/job.hpp"
#include "binding/request.hpp"
#include "cpu/hdf5/chunk_writer.hpp"
#include "cpu/hdf5/decode_ahead.hpp"
#include "cpu/hdf5/read_chunks.hpp"

namespace halotree::binding {
namespace {

constexpr napi_type_tag kCachedChunkTag{0x68616c6f74726565, 0x6368756e6b};
constexpr napi_type_tag kChunkWriterTag{0x68616c6f74726565, 0x777269746572};

// JavaScript's share of a native object, which it can give up without waiting for the garbage collector.
template <class T>
Napi::Value wrapShared(Napi::Env env, std::shared_ptr<T> object, const napi_type_tag& tag) {
  using Share = std::shared_ptr<T>;
  const auto handle = Napi::External<Share>::New(env, new Share(std::move(object)),
                                                 [](Napi::Env, Share* done) { delete done; });
  handle.TypeTag(&tag);
  return handle;
}

template <class T>
std::shared_ptr<T>& unwrapShared(Napi::Value value, const napi_type_tag& tag) {
  using Handle = Napi::External<std::shared_ptr<T>>;
  require(value.IsExternal() && value.As<Handle>().CheckTypeTag(&tag), "a handle of the right kind");
  return *value.As<Handle>().Data();
}

hdf5::MutableBytes bytesOfArray(Napi::Value value) {
  require(value.IsTypedArray(), "a typed array");
  void* data = nullptr;
  napi_get_typedarray_info(value.Env(), value, nullptr, nullptr, &data, nullptr, nullptr);
  return {static_cast<std::uint8_t*>(data), value.As<Napi::TypedArray>().ByteLength()};
}

std::span<const double> doublesOfArray(Napi::Value value) {
  require(isArrayOf<double>(value), "a Float64Array");
  return {value.As<Napi::Float64Array>().Data(), value.As<Napi::Float64Array>().ElementLength()};
}

// Takes the whole numbers of a request in turn. Reading properties instead would cost more than a small read
// does.
class NumberQueue {
 public:
  explicit NumberQueue(Napi::Value array) : rest_(doublesOfArray(array)) {}

  template <class T = std::size_t>
  T next(double least = 0, double most = 0x1p48) {
    if (rest_.empty() || !(rest_[0] >= least && rest_[0] <= most)) require(false, "a read within range");
    const double number = rest_[0];
    rest_ = rest_.subspan(1);
    return static_cast<T>(number);
  }

 private:
  std::span<const double> rest_;
};

hdf5::NumberType readNumberType(NumberQueue& numbers) {
  const auto kind = hdf5::NumberType::Kind(numbers.next<int>(0, 2));
  const std::size_t size = numbers.next(kind == hdf5::NumberType::kFloat ? 4 : 1, 8);
  require(std::has_single_bit(size), "an element type");
  return {kind, size};
}

std::shared_ptr<const hdf5::Encoding> readEncoding(NumberQueue& numbers) {
  auto encoding = std::make_shared<hdf5::Encoding>();
  hdf5::StoredNumber& number = encoding->number;
  number.type = readNumberType(numbers);
  number.precision = numbers.next<int>(1, double(8 * number.type.size));
  const bool isFloat = number.type.kind == hdf5::NumberType::kFloat;
  number.exponentBits = numbers.next<int>(0, isFloat ? std::min(11, number.precision - 1) : 11);
  number.exponentBias = numbers.next<int>(0, 2047);
  encoding->filters.resize(numbers.next(0, 255));
  for (hdf5::Filter& filter : encoding->filters) {
    filter.id = numbers.next<int>(0, UINT16_MAX);
    filter.parameters.resize(numbers.next(0, UINT16_MAX));
    for (std::uint32_t& parameter : filter.parameters) parameter = numbers.next<std::uint32_t>(0, UINT32_MAX);
  }
  return encoding;
}

// From the arguments that src/hdf5/read-request.ts makes.
struct ReadRequest {
  std::vector<hdf5::ChunkRead> chunks;
  hdf5::ReadTarget target;
  int threads;

  explicit ReadRequest(const Napi::CallbackInfo& info) {
    NumberQueue numbers(info[1]);
    require(info[2].IsArray(), "a list of cached chunks");
    const auto cached = info[2].As<Napi::Array>();
    threads = numbers.next<int>(1, 1 << 16);
    target = {bytesOfArray(info[0]), readNumberType(numbers), numbers.next(1), {}};
    if (!info[3].IsUndefined()) target.rowList = doublesOfArray(info[3]);
    if (info[4].IsNumber()) {
      require(target.type.kind == hdf5::NumberType::kFloat, "a target of floats to scale");
      target.factor = info[4].As<Napi::Number>().DoubleValue();
    }
    std::map<int, std::shared_ptr<const hdf5::File>> files;
    chunks.resize(cached.Length());
    for (std::uint32_t i = 0; i < chunks.size(); ++i) {
      hdf5::ChunkRead& chunk = chunks[i];
      const Napi::Value handle = cached.Get(i);
      if (!handle.IsUndefined()) chunk.cached = unwrapShared<hdf5::CachedChunk>(handle, kCachedChunkTag);
      const bool repeatsEncoding = numbers.next<bool>(0, i > 0);
      chunk.encoding = repeatsEncoding ? chunks[i - 1].encoding : readEncoding(numbers);
      if (const int descriptor = numbers.next<int>(-1, INT32_MAX); descriptor >= 0) {
        auto& file = files[descriptor];
        if (!file) file = std::make_shared<hdf5::File>(descriptor);
        chunk.file = file;
        chunk.offset = numbers.next(0, 0x1p53);
        chunk.storedBytes = numbers.next();
        chunk.skippedFilters = numbers.next<std::uint32_t>(0, UINT32_MAX);
      }
      readPlace(numbers, chunk);
    }
  }

  static void readPlace(NumberQueue& numbers, hdf5::ChunkRead& chunk) {
    chunk.firstRow = numbers.next<std::int64_t>(-0x1p53, 0x1p53);
    chunk.width = numbers.next(1);
    chunk.rows = numbers.next(1, 0x1p48 / double(chunk.width));
    chunk.firstColumn = numbers.next();
    chunk.columns = numbers.next(1);
    chunk.targetColumn = numbers.next();
    for (std::size_t left = numbers.next(); left > 0; --left)
      chunk.runs.push_back({numbers.next(), numbers.next(), numbers.next(0, 0x1p53)});
  }

  std::optional<hdf5::ChunkFailure> run(Control& control) const {
    try {
      hdf5::readChunks(chunks, target, control);
      return std::nullopt;
    } catch (const hdf5::ChunkFailure& failure) {
      return failure;
    }
  }
};

Napi::Value deliverChunkFailure(Napi::Env env, const std::optional<hdf5::ChunkFailure>& failure) {
  if (!failure) return env.Undefined();
  Napi::Object result = Napi::Object::New(env);
  result.Set("chunk", double(failure->chunk));
  result.Set("problem", failure->what());
  return result;
}

const Export kReadChunksSync("readChunksSync", [](const Napi::CallbackInfo& info) {
  const ReadRequest request(info);
  Control control;
  control.threads = request.threads;
  return deliverChunkFailure(info.Env(), request.run(control));
});

const Export kReadChunks("readChunks", [](const Napi::CallbackInfo& info) {
  ReadRequest request(info);
  // Keeps the target and the list of rows from the garbage collector.
  const auto held = std::make_shared<Napi::ObjectReference>(Napi::Persistent(Napi::Object::New(info.Env())));
  held->Set("target", info[0]);
  held->Set("rowList", info[3]);
  const int threads = request.threads;
  return startJob(
      info.Env(), threads, [request = std::move(request)](Control& control) { return request.run(control); },
      [held](Napi::Env env, const auto& failure) { return deliverChunkFailure(env, failure); });
});

const Export kDecodeAhead("decodeAhead", [](const Napi::CallbackInfo& info) {
  const auto request = std::make_shared<ReadRequest>(info);
  const auto work = [request](Control& control) {
    hdf5::decodeAhead(std::move(request->chunks), control);
    return true;
  };
  return startJob(info.Env(), request->threads, work, [](Napi::Env env, bool) { return env.Undefined(); });
});

const Export kNewCachedChunk("newCachedChunk", [](const Napi::CallbackInfo& info) {
  auto chunk = std::make_shared<hdf5::CachedChunk>();
  if (!info[0].IsUndefined()) {
    const hdf5::Bytes elements = bytesOfArray(info[0]);
    std::copy(elements.begin(), elements.end(), chunk->decoded.elements.resize(elements.size()).begin());
    chunk->isDecoded = true;
  }
  return wrapShared(info.Env(), std::move(chunk), kCachedChunkTag);
});

const Export kFreeCachedChunk("freeCachedChunk", [](const Napi::CallbackInfo& info) {
  unwrapShared<hdf5::CachedChunk>(info[0], kCachedChunkTag) = nullptr;
  return info.Env().Undefined();
});

// The collector cannot see cached chunks, and would be in no hurry to find a file that nothing refers to.
const Export kCountCachedBytes("countCachedBytes", [](const Napi::CallbackInfo& info) {
  Napi::MemoryManagement::AdjustExternalMemory(info.Env(), info[0].ToNumber().Int64Value());
  return info.Env().Undefined();
});

std::shared_ptr<hdf5::ChunkWriter> openWriterOf(Napi::Value handle) {
  const auto writer = unwrapShared<hdf5::ChunkWriter>(handle, kChunkWriterTag);
  if (!writer) throw Failure(kBadInput, "the file has been closed");
  return writer;
}

const Export kOpenChunkWriter("openChunkWriter", [](const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  const int descriptor = int(given.number("descriptor", 0, INT32_MAX));
  return wrapShared(info.Env(), std::make_shared<hdf5::ChunkWriter>(descriptor, given.threads()),
                    kChunkWriterTag);
});

const Export kWriteChunk("writeChunk", [](const Napi::CallbackInfo& info) {
  const hdf5::Bytes elements = bytesOfArray(info[1]);
  require(!elements.empty(), "a chunk with elements");
  const int level = int(Request(info[2]).number("level", 0, 9));
  openWriterOf(info[0])->add(elements, info[1].As<Napi::TypedArray>().ElementSize(), level);
  return info.Env().Undefined();
});

const Export kFinishChunks("finishChunks", [](const Napi::CallbackInfo& info) {
  const auto work = [writer = openWriterOf(info[0])](Control&) {
    const auto extents = writer->finish();
    Buffer<double> doubles(2 * extents.size());
    for (std::size_t i = 0; i < extents.size(); ++i) {
      doubles[2 * i] = double(extents[i].start);
      doubles[2 * i + 1] = double(extents[i].end);
    }
    return doubles;
  };
  return startJob(info.Env(), 1, work, kDeliverArray);
});

const Export kCloseChunkWriter("closeChunkWriter", [](const Napi::CallbackInfo& info) {
  if (const auto writer = std::exchange(unwrapShared<hdf5::ChunkWriter>(info[0], kChunkWriterTag), nullptr))
    writer->stop();
  return info.Env().Undefined();
});

const Export kDeflateLibrary("deflateLibrary", [](const Napi::CallbackInfo& info) -> Napi::Value {
  return Napi::String::New(info.Env(), hdf5::deflateLibrary());
});

}  // namespace
}  // namespace halotree::binding
