// Writes rows of tables that are spread over the ranks. The rows gather here in a buffer for each rank, over
// as many batches as this rank likes, until all ranks call send().
#pragma once

#include "mpi/exchange.hpp"
#include "mpi/scatter_rows.hpp"
#include "mpi/scratch_buffer.hpp"

namespace halotree::mpi {

class RowWriter {
 public:
  RowWriter(World& world, Layout layout, Control& control)
      : world_(world), layout_(std::move(layout)), control_(control), targets_(world.size) {}

  // The rows that this rank holds of any table.
  std::size_t localRows() const { return layout_.count(world_.rank); }

  // Starts a batch, whose item i belongs in global row targetOf(i). Every batch, on every rank, then writes
  // to the same tables in the same order.
  template <class TargetOf>
  void startBatch(std::size_t count, TargetOf targetOf) {
    slots_.resize(count);
    tablesWritten_ = 0;
    rows_.resize(count);
    // The buffers are grown once, and not a row at a time.
    std::vector<Row> sizes;
    for (const std::vector<Row>& rows : targets_) sizes.push_back(Row(rows.size()));
    for (std::size_t i = 0; i < count; ++i) {
      const GlobalRow target = targetOf(i);
      const int owner = layout_.ownerOf(target);
      slots_[i] = {owner, sizes[owner]++};
      rows_[i] = Row(target - layout_.begin(owner));
    }
    for (int peer = 0; peer < world_.size; ++peer) targets_[peer].resize(sizes[peer]);
    for (std::size_t i = 0; i < count; ++i) targets_[slots_[i].owner][slots_[i].place] = rows_[i];
  }

  // fill(i, to) gives item i's row of `table`. It travels as `Sent`, which may be narrower than T.
  template <class T, class Sent = T, class Fill>
  void write(std::size_t width, T* table, Fill fill) {
    if (tablesWritten_ == tables_.size()) {
      const auto scatter = [=](const std::byte* from, std::span<const RowMove> moves) {
        scatterRows(reinterpret_cast<const Sent*>(from), width, moves, table);
      };
      tables_.push_back({width * sizeof(Sent), scatter, std::vector<ScratchBuffer>(world_.size)});
    }
    Table& open = tables_[tablesWritten_++];
    std::vector<Sent*> buffers;
    for (int peer = 0; peer < world_.size; ++peer) {
      buffers.push_back(
          reinterpret_cast<Sent*>(open.buffers[peer].resize(targets_[peer].size() * open.rowBytes)));
    }
    forEachRow(control_, slots_.size(), [=, slots = slots_.data(), to = buffers.data()](std::size_t i) {
      fill(Row(i), to[slots[i].owner] + slots[i].place * width);
    });
  }

  // Collective. Every rank has written a batch by now, if only an empty one.
  void send() {
    Counts counts = sizesOf(targets_);
    // What arrives joins this rank's own buffer.
    const std::size_t kept = std::exchange(counts[world_.rank], 0);
    const Exchange exchange = Exchange::plan(world_, counts);
    std::vector<Row>& rows = targets_[world_.rank];
    rows.resize(kept + exchange.received.total());
    exchange.moveFrom([&](int peer) { return targets_[peer].data(); }, 1, rows.data() + kept);
    for (Table& table : tables_) {
      std::byte* own = table.buffers[world_.rank].resize(rows.size() * table.rowBytes);
      exchange.moveFrom([&](int peer) { return table.buffers[peer].bytes.data(); }, table.rowBytes,
                        own + kept * table.rowBytes);
    }
    planMoves(rows, localRows(), moves_);
    for (Table& table : tables_) {
      parallelRuns(control_, moves_.size(), kRunRows, [&](std::size_t begin, std::size_t end) {
        table.scatter(table.buffers[world_.rank].bytes.data(), std::span(moves_).subspan(begin, end - begin));
      });
      for (ScratchBuffer& buffer : table.buffers) buffer.clear();
    }
    for (std::vector<Row>& sent : targets_) {
      if (sent.size() < sent.capacity() / 8) sent.shrink_to_fit();
      sent.clear();
    }
  }

 private:
  struct Table {
    std::size_t rowBytes;
    std::function<void(const std::byte* from, std::span<const RowMove>)> scatter;
    std::vector<ScratchBuffer> buffers;  // One for each rank.
  };

  struct Slot {
    int owner;
    Row place;  // In that rank's buffer.
  };

  World& world_;
  Layout layout_;
  Control& control_;
  std::vector<std::vector<Row>> targets_;  // For each rank, the rows there that its buffers fill.
  std::vector<Slot> slots_;                // One for each item of the batch, as in rows_.
  std::vector<Row> rows_;
  std::vector<Table> tables_;
  std::size_t tablesWritten_ = 0;
  std::vector<RowMove> moves_;
};

}  // namespace halotree::mpi
