// The per-point steps of a search on several ranks, for a back end whose points are in a device's memory.
// native/mpi sends the messages, and has the same steps for the host. Arguments and results are on the host.
#pragma once

#include <span>
#include <tuple>
#include <vector>

#include "common/backend.hpp"

namespace halotree {

// A row's place among those of all ranks.
using GlobalRow = std::uint64_t;

// For each rank, the rows here that it must see.
using RowLists = std::vector<std::vector<Row>>;

// Global rows that travel in 32 bits if they all fit. Only one of the two is allocated.
struct PackedRows {
  Buffer<Row> narrow;
  Buffer<GlobalRow> wide;
};

// Rank r gets the points from cut r - 1 up to cut r, in z-order and then by global input row.
template <class Real>
struct Cuts {
  std::span<const Real> points;
  std::span<const GlobalRow> ids;
};

// A stable sort of a rank's input rows by the rank that they go to.
class DeviceRoute {
 public:
  virtual ~DeviceRoute() = default;
  // Takes a table in input order to the sorted order. A row is a multiple of 4 bytes.
  virtual void pack(const void* table, std::size_t rowBytes, void* packed) const = 0;
  virtual Buffer<GlobalRow> unpack(const PackedRows& packed) const = 0;
};

template <class Real>
struct RoutedPoints {
  std::unique_ptr<DeviceRoute> route;
  std::vector<std::uint64_t> counts;  // For each rank.
  Buffer<Real> points;
  Buffer<Row> lowIds;  // The low 32 bits of their global input rows.
};

// Where the points that a rank owns came from.
struct Arrivals {
  std::span<const Row> lowIds;
  std::span<const GlobalRow> starts;    // Each sender's first arrival row.
  std::span<const GlobalRow> firstIds;  // Each sender's first global input row.
  GlobalRow firstZ;                     // This rank's first global z row.
  bool narrow;                          // Whether 32 bits hold every global row.
};

// See TopTree in native/mpi.
template <class Real>
struct TopCells {
  std::span<const Row> spans;
  std::span<const Real> boxes;
  std::vector<GlobalRow> starts;  // Each rank's first cell, and the total.
  int ownRank;
};

// By z row: a group's first member here, or the number of points plus a place among the foreign groups.
class DeviceLabels {
 public:
  virtual ~DeviceLabels() = default;
  virtual Buffer<Row> of(std::span<const Row> rows) const = 0;
  virtual Buffer<Row> download() const = 0;
  // The groups that `firsts` begin take the new labels.
  virtual void rename(std::span<const Row> firsts, std::span<const Row> labels) = 0;
  // Each point's group as a global row: input rows by arrival row, or z rows by z row.
  virtual PackedRows names(Order order, std::span<const GlobalRow> foreignNames) const = 0;
};

template <class Real>
struct Neighbour {
  GlobalRow id;    // Its global input row, which settles ties.
  GlobalRow name;  // Its global row in the order that was asked for.
  Real squared;
};

// What a rank has found for others' queries: `counts` neighbours for each, ascending.
template <class Real>
struct FoundNeighbours {
  Buffer<Row> counts;
  Buffer<Neighbour<Real>> neighbours;
  Buffer<Real> offsets;  // If they were asked for.
};

struct KnnOutputs {
  Row k;
  Order order;  // Of both the rows and the indices.
  bool distances, indices, offsets, kthDistance, meanDistance;
};

template <class Real>
struct KnnRows {
  Buffer<GlobalRow> rows;  // Where each belongs in the results.
  PackedRows indices;
  Buffer<Real> distances, offsets, kthDistance, meanDistance;
};

template <class Real>
class DeviceShare;

// The nearest sources known so far for a batch of queries. Its memory serves one batch after another.
template <class Real>
class DeviceLists {
 public:
  virtual ~DeviceLists() = default;
  // Starts a batch with the nearest of this rank's sources. List i is that of z row rows.begin + i.
  virtual void search(const DeviceShare<Real>& queries, RowRange rows, const KnnOutputs&) = 0;
  virtual RowLists listsReaching(const TopCells<Real>&) = 0;
  // For each of these lists, its query's coordinates and then its k-th squared distance.
  virtual Buffer<Real> ghosts(std::span<const Row> lists) = 0;
  virtual FoundNeighbours<Real> answer(const Buffer<Real>& ghosts) = 0;
  // `starts` cut the lists by the rank that answered, and no list is twice in one stretch.
  virtual void merge(std::span<const Row> lists, std::span<const GlobalRow> starts,
                     const FoundNeighbours<Real>&) = 0;
  // By ascending row of the results if `sorted`, and else as the lists are.
  virtual KnnRows<Real> finish(bool sorted) = 0;
};

// The points that a rank owns, by z row. Their index outlives this, and this outlives what it returns.
template <class Real>
class DeviceShare {
 public:
  virtual ~DeviceShare() = default;
  // For each range, the first row of the second half of its Morton cell; or its begin, if all are one point.
  virtual Buffer<Row> splits(std::span<const RowRange> ranges) const = 0;
  // For each range, `dim` lows and then `dim` highs. Best for ranges of a few thousand rows.
  virtual Buffer<Real> boxes(std::span<const RowRange> ranges) const = 0;
  virtual Buffer<Real> coordinatesOf(std::span<const Row> rows) const = 0;
  virtual Buffer<GlobalRow> idsOf(std::span<const Row> rows) const = 0;
  virtual Buffer<GlobalRow> ids() const = 0;
  // The rows that reach a leaf of each other rank, ascending. `reaches` has one for all, or one an arrival.
  virtual RowLists rowsNear(const TopCells<Real>&, std::span<const Real> reaches, bool skipCopies) const = 0;
  virtual std::unique_ptr<DeviceLabels> link(Real length, Control&) const = 0;
  virtual std::unique_ptr<DeviceLists<Real>> neighbourLists() const = 0;
};

template <class Real>
class RankSteps {
 public:
  virtual ~RankSteps() = default;
  // `firstId` is the first point's global input row.
  virtual RoutedPoints<Real> route(const Buffer<Real>& points, int dim, GlobalRow firstId, const Cuts<Real>&,
                                   int ranks, int device) const = 0;
  // The index is this back end's, built from the arrivals.
  virtual std::unique_ptr<DeviceShare<Real>> share(const Index<Real>&, const Arrivals&) const = 0;
};

class DeviceSteps {
 public:
  const RankSteps<float>& narrow;
  const RankSteps<double>& wide;

  template <class Real>
  const RankSteps<Real>& in() const {
    return std::get<const RankSteps<Real>&>(std::tie(narrow, wide));
  }
};

}  // namespace halotree
