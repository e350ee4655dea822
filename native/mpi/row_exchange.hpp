// Reads rows of tables that are spread over the ranks, and writes rows of many lengths, a batch at a time.
#pragma once

#include "mpi/exchange.hpp"
#include "mpi/scratch_buffer.hpp"

namespace halotree::mpi {

// Enough to hide a message's latency, and little beside the tables themselves.
inline constexpr std::size_t kBatchBytes = std::size_t{1} << 20;

inline std::size_t rowsInBatch(std::size_t rowBytes) {
  return std::max<std::size_t>(kBatchBytes / (rowBytes + sizeof(GlobalRow)), 1);
}

class RowExchange {
 public:
  RowExchange(World& world, Layout layout, Control& control)
      : world_(world), layout_(std::move(layout)), control_(control) {}

  // Starts a batch, whose item i belongs in global row targetOf(i).
  template <class TargetOf>
  void startBatch(std::size_t count, TargetOf targetOf) {
    Counts counts(world_.size, 0);
    owners_.resize(count);
    for (std::size_t i = 0; i < count; ++i) ++counts[owners_[i] = layout_.ownerOf(targetOf(i))];
    exchange_ = Exchange::plan(world_, counts);
    Counts cursors = exchange_.sent.starts();
    items_.resize(count);
    sentRows_.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t slot = cursors[owners_[i]]++;
      items_[slot] = Row(i);
      sentRows_[slot] = Row(targetOf(i) - layout_.begin(owners_[i]));
    }
    receivedRows_.resize(exchange_.received.total());
    exchange_.move(sentRows_.data(), 1, receivedRows_.data());
  }

  // Fills the batch's lists, on whichever rank they are: append(i, list) adds item i's values, which go from
  // offsets[row].
  template <class T, class Append>
  void writeLists(const double* offsets, T* values, Append append) {
    std::vector<T> outgoing;
    Counts counts;
    for (int peer = 0; peer < world_.size; ++peer) {
      const std::size_t before = outgoing.size();
      for (auto slot = exchange_.sent.begin(peer); slot < exchange_.sent.end(peer); ++slot) {
        append(items_[slot], outgoing);
      }
      counts.push_back(outgoing.size() - before);
    }
    const Buffer<T> incoming = Exchange::plan(world_, counts).move(outgoing.data());
    const T* next = incoming.data();
    for (const Row row : receivedRows_) {
      const auto length = static_cast<std::size_t>(offsets[row + 1] - offsets[row]);
      std::copy_n(next, length, values + static_cast<std::size_t>(offsets[row]));
      next += length;
    }
  }

  // The reverse: item i of `fetched` becomes what read(row, to) gives on the rank that holds its row.
  template <class T, class Read>
  void fetch(std::size_t width, T* fetched, Read read) {
    T* outgoing = reinterpret_cast<T*>(outgoing_.resize(receivedRows_.size() * width * sizeof(T)));
    T* incoming = reinterpret_cast<T*>(incoming_.resize(items_.size() * width * sizeof(T)));
    forEachRow(control_, receivedRows_.size(),
               [&](std::size_t slot) { read(receivedRows_[slot], outgoing + slot * width); });
    exchange_.reversed().move(outgoing, width, incoming);
    forEachRow(control_, items_.size(), [&](std::size_t slot) {
      copyRow(incoming + slot * width, width, fetched + items_[slot] * width);
    });
  }

 private:
  World& world_;
  Layout layout_;
  Control& control_;
  Exchange exchange_;
  std::vector<int> owners_;
  std::vector<Row> items_, sentRows_, receivedRows_;
  ScratchBuffer outgoing_, incoming_;
};

// The given global rows of a table whose rows `read(row, to)` gives. The caller has checked their range.
template <class T, class Read>
Buffer<T> takeWith(World& world, const Layout& layout, std::span<const GlobalRow> rows, std::size_t width,
                   Control& control, Read read) {
  Buffer<T> taken(rows.size() * width);
  RowExchange rowExchange(world, layout, control);
  forEachRound(world, rows.size(), rowsInBatch(width * sizeof(T)), [&](std::size_t begin, std::size_t end) {
    rowExchange.startBatch(end - begin, [&](std::size_t i) { return rows[begin + i]; });
    rowExchange.fetch(width, taken.data() + begin * width, read);
  });
  return taken;
}

template <class T>
Buffer<T> take(World& world, const Layout& layout, std::span<const GlobalRow> rows, const T* table,
               std::size_t width, Control& control) {
  return takeWith<T>(world, layout, rows, width, control,
                     [=](Row row, T* to) { copyRow(table + row * width, width, to); });
}

}  // namespace halotree::mpi
