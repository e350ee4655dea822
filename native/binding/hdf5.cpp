// The functions that src/hdf5/addon.ts declares. Unlike other jobs, a read fills an array of JavaScript's in
// place: the library owns that array until the job ends, so nothing can detach it.
#include <cmath>
#include <map>

#include "binding/exports.hpp"
#include "binding/job.hpp"
#include "binding/request.hpp"
#include "cpu/hdf5/chunk_writer.hpp"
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

template <class Use>
void forEachItem(Napi::Value list, Use use) {
  require(list.IsArray(), "a list");
  const auto array = list.As<Napi::Array>();
  for (std::uint32_t i = 0, length = array.Length(); i < length; ++i) {
    const Napi::HandleScope scope(list.Env());
    use(array.Get(i));
  }
}

std::size_t sizeAt(const Request& given, const char* key, double least = 0, double most = 0x1p48) {
  return static_cast<std::size_t>(given.number(key, least, most));
}

hdf5::NumberType readNumberType(const Request& given) {
  using Type = hdf5::NumberType;
  static const std::map<std::string, Type> kTypes{
      {"float32", {Type::kFloat, 4}},  {"float64", {Type::kFloat, 8}},   {"int8", {Type::kSigned, 1}},
      {"int16", {Type::kSigned, 2}},   {"int32", {Type::kSigned, 4}},    {"int64", {Type::kSigned, 8}},
      {"uint8", {Type::kUnsigned, 1}}, {"uint16", {Type::kUnsigned, 2}}, {"uint32", {Type::kUnsigned, 4}},
      {"uint64", {Type::kUnsigned, 8}}};
  const auto found = kTypes.find(given.text("type"));
  require(found != kTypes.end(), "an element type");
  return found->second;
}

std::shared_ptr<const hdf5::Encoding> readEncoding(const Request& given) {
  auto encoding = std::make_shared<hdf5::Encoding>();
  hdf5::StoredNumber& number = encoding->number;
  number.type = readNumberType(given);
  number.precision = int(given.number("precision", 1, double(8 * number.type.size)));
  if (number.type.kind == hdf5::NumberType::kFloat) {
    number.exponentBits = int(given.number("exponentBits", 1, std::min(11, number.precision - 1)));
    number.exponentBias = int(given.number("exponentBias", 0, 2047));
  }
  forEachItem(given.get("filters"), [&](Napi::Value item) {
    const Request filter(item);
    hdf5::Filter& added = encoding->filters.emplace_back();
    added.id = int(filter.number("id", 0, 65535));
    forEachItem(filter.get("parameters"), [&](Napi::Value parameter) {
      added.parameters.push_back(parameter.ToNumber().Uint32Value());
    });
  });
  return encoding;
}

struct ReadRequest {
  std::vector<hdf5::ChunkRead> chunks;
  hdf5::ReadTarget target;

  explicit ReadRequest(const Request& given) {
    target = {bytesOfArray(given.get("target")), readNumberType(given), sizeAt(given, "width", 1), {}};
    if (given.has("rowList")) target.rowList = doublesOfArray(given.get("rowList"));
    std::vector<std::shared_ptr<const hdf5::Encoding>> encodings;
    forEachItem(given.get("encodings"),
                [&](Napi::Value item) { encodings.push_back(readEncoding(Request(item))); });
    std::map<int, std::shared_ptr<const hdf5::File>> files;
    forEachItem(given.get("chunks"), [&](Napi::Value item) {
      const Request from(item);
      hdf5::ChunkRead& chunk = chunks.emplace_back();
      chunk.encoding = encodings.at(sizeAt(from, "encoding"));
      if (from.has("descriptor")) {
        const int descriptor = int(sizeAt(from, "descriptor", 0, INT32_MAX));
        auto& file = files[descriptor];
        if (!file) file = std::make_shared<hdf5::File>(descriptor);
        chunk.file = file;
        chunk.offset = sizeAt(from, "offset", 0, 0x1p53);
        chunk.storedBytes = sizeAt(from, "storedBytes");
        chunk.skippedFilters = std::uint32_t(sizeAt(from, "skippedFilters", 0, UINT32_MAX));
      }
      if (from.has("cached"))
        chunk.cached = unwrapShared<hdf5::CachedChunk>(from.get("cached"), kCachedChunkTag);
      readPlace(from, chunk);
    });
  }

  static void readPlace(const Request& from, hdf5::ChunkRead& chunk) {
    chunk.firstRow = std::int64_t(from.number("firstRow", -0x1p53, 0x1p53));
    chunk.width = sizeAt(from, "width", 1);
    chunk.rows = sizeAt(from, "rows", 1, 0x1p48 / double(chunk.width));
    chunk.firstColumn = sizeAt(from, "firstColumn");
    chunk.columns = sizeAt(from, "columns", 1);
    chunk.targetColumn = sizeAt(from, "targetColumn");
    const std::span<const double> runs = doublesOfArray(from.get("runs"));
    require(std::all_of(runs.begin(), runs.end(), [](double x) { return x >= 0 && x <= 0x1p53; }),
            "runs of rows");
    for (std::size_t i = 0; i + 2 < runs.size(); i += 3)
      chunk.runs.push_back({std::size_t(runs[i]), std::size_t(runs[i + 1]), std::size_t(runs[i + 2])});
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
  const Request given(info[0]);
  Control control;
  control.threads = given.threads();
  return deliverChunkFailure(info.Env(), ReadRequest(given).run(control));
});

const Export kReadChunks("readChunks", [](const Napi::CallbackInfo& info) {
  const Request given(info[0]);
  // Keeps the target and the list of rows from the garbage collector.
  const auto held = std::make_shared<Napi::ObjectReference>(Napi::Persistent(info[0].As<Napi::Object>()));
  return startJob(
      info.Env(), given.threads(),
      [request = ReadRequest(given)](Control& control) { return request.run(control); },
      [held](Napi::Env env, const auto& failure) { return deliverChunkFailure(env, failure); });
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
  const int descriptor = int(sizeAt(given, "descriptor", 0, INT32_MAX));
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
    const std::vector<std::uint64_t> ends = writer->finish();
    Buffer<double> doubles(ends.size());
    std::copy(ends.begin(), ends.end(), doubles.begin());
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
