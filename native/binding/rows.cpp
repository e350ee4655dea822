// Moves the rows of particle fields as plain words. JavaScript is several times slower at it, mostly through
// page faults and cache misses.
#include "binding/exports.hpp"
#include "binding/job.hpp"
#include "binding/request.hpp"
#include "common/prefaulted_buffer.hpp"
#include "common/repeated_pages.hpp"

namespace halotree::binding {
namespace {

using Word = std::uint32_t;

Buffer<Word> wordsOfRows(const Buffer<Word>& words, std::size_t width, const Buffer<Row>& rows,
                         Control& control) {
  constexpr std::size_t kAhead = 16;
  const std::size_t count = words.size() / width;
  Buffer<Word> taken = prefaultedBuffer<Word>(rows.size() * width, control);
  const auto takeRun = [&](std::size_t begin, std::size_t end) {
    require(*std::max_element(rows.data() + begin, rows.data() + end) < count, "rows within the field");
    for (std::size_t i = begin; i < end; ++i) {
      __builtin_prefetch(&words[rows[std::min(i + kAhead, end - 1)] * width]);
      for (std::size_t j = 0; j < width; ++j) taken[i * width + j] = words[rows[i] * width + j];
    }
  };
  parallelRuns(control, rows.size(), (std::size_t{1} << 16) / width + 1, takeRun, {0, 1});
  return taken;
}

const Export kCopyWords("copyWords", [](const Napi::CallbackInfo& info) {
  return toTypedArray(info.Env(), copyArray<Word>(info[0], "words", Request(info[1]).threads()));
});

const Export kFillNumbers("fillNumbers", [](const Napi::CallbackInfo& info) -> Napi::Value {
  const Request given(info[0]);
  const auto length = std::size_t(given.number("length", 0, longestArray(info.Env(), sizeof(double))));
  const double value = given.number("value", -INFINITY, INFINITY);
  auto pages =
      std::make_unique<RepeatedPages>(canLend(info.Env(), length * sizeof value) ? length : 0, value);
  if (double* const values = pages->data()) return lendArray(info.Env(), values, length, std::move(pages));
  Control control;
  control.threads = given.threads();
  return toTypedArray(info.Env(), filledBuffer(length, value, control));
});

const Export kTakeWords("takeWords", [](const Napi::CallbackInfo& info) {
  const Request given(info[1]);
  const auto width = static_cast<std::size_t>(given.number("width", 1, kMaxPoints));
  auto work = [width, words = copyArray<Word>(info[0], "words", given.threads()),
               rows = copyArray<Row>(given.get("rows"), "rows", given.threads())](Control& control) {
    return wordsOfRows(words, width, rows, control);
  };
  return startJob(info.Env(), given.threads(), std::move(work), kDeliverArray);
});

}  // namespace
}  // namespace halotree::binding
