// Nearest neighbours. A rank answers its queries from its own sources, a piece at a time, and writes the
// finished ones while they are still in cache. Those near another rank are set aside, and finished together.
#pragma once

#include <chrono>

#include "mpi/ghost_queries.hpp"

namespace halotree::mpi {

// One batch's tables, left on the rank that owns its queries.
template <class Real>
KnnTables<Real> knnInPlace(const KnnSearch<Real>& search, RowRange rows) {
  NeighbourLists<Real> lists(search, rows);
  askOtherRanks(search, listsReaching(search, lists), lists);
  KnnTables<Real> tables;
  lists.forEachTable(tables, [&]<class T>(Buffer<T>& table, std::size_t width, auto, auto write) {
    table = Buffer<T>(lists.size() * width);
    forEachRow(search.control, lists.size(), [&](std::size_t i) { write(Row(i), &table[i * width]); });
  });
  tables.rows = Buffer<GlobalRow>(lists.size());
  const auto outputRow = search.queries.outputRows(search.options.order, search.control);
  for (std::size_t i = 0; i < lists.size(); ++i) tables.rows[i] = outputRow(lists.query(i));
  return tables;
}

template <class Real>
class KnnRounds {
 public:
  explicit KnnRounds(const KnnSearch<Real>& search)
      : search_(search),
        options_(search.options),
        world_(search.sources.world),
        count_(search.queries.size()),
        mostBorder_(std::max(options_.batchRows, count_ / 16)),
        writer_(world_, search.queries.outputs(options_.order), search.control),
        border_(search, std::min(count_, mostBorder_ + options_.pieceRows)),
        reaching_(world_.size) {}

  KnnTables<Real> run() && {
    requireMemory(double(writer_.localRows()) * options_.bytesAQuery<Real>(search_.dim()));
    std::uint64_t allowed = kNoLimit;
    for (bool last = false; !last;) {
      const Counts needed = world_.allGatherCount(searchFor(allowed));
      allowed = *std::min_element(needed.begin(), needed.end());
      last = world_.allReduceMax(count_ - done_) == 0;
      writer_.send();
      if (world_.allReduceMax(border_.size() >= mostBorder_) || last) finishBorder();
      world_.counters.progress = double(done_) / double(std::max<std::size_t>(count_, 1));
    }
    return std::move(tables_);
  }

 private:
  static constexpr std::uint64_t kNoLimit = std::uint64_t{1} << 60;

  // A round lasts for a time and not for a number of queries, or every rank would wait in each for whichever
  // had the costliest. Returns the nanoseconds that a whole batch would take at this pace.
  std::uint64_t searchFor(std::uint64_t nanoseconds) {
    const auto began = std::chrono::steady_clock::now();
    const std::size_t first = done_, end = std::min(count_, done_ + options_.batchRows * 3 / 2);
    double pace = 0;
    for (std::size_t rows = options_.pieceRows;;) {
      searchPiece({Row(done_), Row(std::min(end, done_ + rows))});
      if (done_ == count_) return kNoLimit;
      const std::chrono::duration<double, std::nano> taken = std::chrono::steady_clock::now() - began;
      pace = (taken.count() + 1) / double(done_ - first);
      const double affordable = (double(nanoseconds) - taken.count()) / pace;
      rows = std::size_t(std::clamp(affordable, 0.0, double(options_.pieceRows)));
      if (rows <= options_.pieceRows / 8 || done_ == end || border_.size() >= mostBorder_) break;
    }
    return std::uint64_t(pace * double(options_.batchRows));
  }

  void searchPiece(RowRange rows) {
    const NeighbourLists<Real> lists(search_, rows);
    const RowLists reaching = listsReaching(search_, lists);
    constexpr Row kFinished = UINT32_MAX;
    std::vector<Row> places(lists.size(), kFinished);
    for (int peer = 0; peer < world_.size; ++peer) {
      for (const Row list : reaching[peer]) {
        if (places[list] == kFinished) {
          places[list] = Row(border_.size());
          border_.append(lists, list);
        }
        reaching_[peer].push_back(places[list]);
      }
    }
    std::vector<Row> finished(lists.size());
    std::iota(finished.begin(), finished.end(), Row{0});
    std::erase_if(finished, [&](Row list) { return places[list] != kFinished; });
    write(lists, finished);
    done_ = rows.end;
  }

  void finishBorder() {
    askOtherRanks(search_, reaching_, border_);
    forEachRound(world_, border_.size(), options_.batchRows, [&](std::size_t begin, std::size_t end) {
      std::vector<Row> chosen(end - begin);
      std::iota(chosen.begin(), chosen.end(), Row(begin));
      write(border_, chosen);
      writer_.send();
    });
    border_.clear();
    reaching_.assign(world_.size, {});
  }

  void write(const NeighbourLists<Real>& lists, const std::vector<Row>& chosen) {
    const auto outputRow = search_.queries.outputRows(options_.order, search_.control);
    writer_.startBatch(chosen.size(), [&](std::size_t i) { return outputRow(lists.query(chosen[i])); });
    lists.forEachTable(
        tables_, [&]<class T, class Sent>(Buffer<T>& table, std::size_t width, Sent, auto write) {
          if (!table) table = Buffer<T>(writer_.localRows() * width);
          writer_.write<T, Sent>(width, table.data(),
                                 [write, list = chosen.data()](Row i, Sent* to) { write(list[i], to); });
        });
  }

  const KnnSearch<Real>& search_;
  const KnnOptions& options_;
  World& world_;
  const std::size_t count_;
  // Ghost exchanges should be few: in each, every rank waits for the one that gets the most ghosts.
  const std::size_t mostBorder_;
  std::size_t done_ = 0;
  KnnTables<Real> tables_;
  RowWriter writer_;
  NeighbourLists<Real> border_;
  RowLists reaching_;  // For each rank, the lists of the border that it may add to.
};

}  // namespace halotree::mpi
