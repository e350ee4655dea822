// Writes rows of tables that are spread over the ranks. The rows gather here in a parcel for each rank, over
// as many batches as this rank likes, until all ranks call send().
#pragma once

#include "mpi/exchange.hpp"
#include "mpi/room.hpp"
#include "mpi/scatter_rows.hpp"

namespace halotree::mpi {

class Outbox {
 public:
  Outbox(World& world, Layout layout, Control& control)
      : world_(world), layout_(std::move(layout)), control_(control), targets_(world.size) {}

  // The rows that this rank holds of any table.
  std::size_t heldRows() const { return layout_.count(world_.rank); }

  // Starts a batch, whose item i belongs in global row targetOf(i). Every batch, on every rank, then posts to
  // the same tables in the same order.
  template <class TargetOf>
  void address(std::size_t count, TargetOf targetOf) {
    slots_.resize(count);
    posted_ = 0;
    rows_.resize(count);
    // Parcels are grown once, and not a row at a time.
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

  // write(i, to) gives item i's row of `table`. It travels as `Sent`, which may be narrower than T.
  template <class T, class Sent = T, class Write>
  void post(std::size_t width, T* table, Write write) {
    if (posted_ == tables_.size()) {
      const auto scatter = [=](const std::byte* from, std::span<const RowMove> moves) {
        scatterRows(reinterpret_cast<const Sent*>(from), width, moves, table);
      };
      tables_.push_back({width * sizeof(Sent), scatter, std::vector<Room>(world_.size)});
    }
    Table& open = tables_[posted_++];
    std::vector<Sent*> parcels;
    for (int peer = 0; peer < world_.size; ++peer) {
      parcels.push_back(
          reinterpret_cast<Sent*>(open.parcels[peer].hold(targets_[peer].size() * open.rowBytes)));
    }
    forEachRow(control_, slots_.size(), [=, slots = slots_.data(), to = parcels.data()](std::size_t i) {
      write(Row(i), to[slots[i].owner] + slots[i].place * width);
    });
  }

  // Collective. Every rank has posted a batch by now, if only an empty one.
  void send() {
    Counts counts = sizesOf(targets_);
    // What arrives joins this rank's own parcel.
    const std::size_t kept = std::exchange(counts[world_.rank], 0);
    const Exchange exchange = Exchange::agree(world_, counts);
    std::vector<Row>& rows = targets_[world_.rank];
    rows.resize(kept + exchange.received.total());
    exchange.moveFrom([&](int peer) { return targets_[peer].data(); }, 1, rows.data() + kept);
    for (Table& table : tables_) {
      std::byte* own = table.parcels[world_.rank].hold(rows.size() * table.rowBytes);
      exchange.moveFrom([&](int peer) { return table.parcels[peer].bytes.data(); }, table.rowBytes,
                        own + kept * table.rowBytes);
    }
    planMoves(rows, heldRows(), moves_);
    for (Table& table : tables_) {
      parallelRuns(control_, moves_.size(), kRunRows, [&](std::size_t begin, std::size_t end) {
        table.scatter(table.parcels[world_.rank].bytes.data(), std::span(moves_).subspan(begin, end - begin));
      });
      for (Room& parcel : table.parcels) parcel.clear();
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
    std::vector<Room> parcels;  // One for each rank.
  };

  struct Slot {
    int owner;
    Row place;  // In that rank's parcel.
  };

  World& world_;
  Layout layout_;
  Control& control_;
  std::vector<std::vector<Row>> targets_;  // For each rank, the rows there that its parcels fill.
  std::vector<Slot> slots_;                // Of the batch, as is the next.
  std::vector<Row> rows_;
  std::vector<Table> tables_;
  std::size_t posted_ = 0;
  std::vector<RowMove> moves_;
};

}  // namespace halotree::mpi
