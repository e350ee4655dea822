// The kernels that fill neighbour lists, merge other ranks' neighbours into them, and make the tables.
#pragma once

#include "cuda/ranks/scratch.cuh"

namespace halotree::cuda {

// The outcome of a search of this rank's sources.
template <class Real>
struct NearestView {
  StridedPoints<Real> queries;
  const Row* rows;  // `found` z rows a query.
  Row found;
  PointsView<Real> sources;
  Space<Real> space;
  const GlobalRow* ids;
  GlobalRow firstZ;
  Order order;

  HALOTREE_DEVICE Real squared(std::size_t query, Row j) const {
    const Row z = rows[query * found + j];
    Real sum = 0;
    for (int a = 0; a < space.dim; ++a) {
      const Real d = separation(queries.at(query, a), sources.at(z, a), space.period[a]);
      sum += d * d;
    }
    return sum;
  }

  // `offsets` may be null.
  HALOTREE_DEVICE void write(std::size_t query, Row j, std::size_t cell, Neighbour<Real>* neighbours,
                             Real* offsets) const {
    const Row z = rows[query * found + j];
    neighbours[cell] = {ids[z], order == Order::kInput ? ids[z] : firstZ + z, squared(query, j)};
    for (int a = 0; offsets && a < space.dim; ++a)
      offsets[cell * space.dim + a] = wrappedOffset(queries.at(query, a), sources.at(z, a), space.period[a]);
  }
};

template <class Real>
struct ListsView {
  Neighbour<Real>* neighbours;  // k a list, ascending.
  Real* offsets;                // Null unless they were asked for.
  Row k;
  int dim;

  HALOTREE_DEVICE Real kthSquared(std::size_t list) const { return neighbours[list * k + k - 1].squared; }

  HALOTREE_DEVICE void put(std::size_t cell, ListsView from, std::size_t at) const {
    neighbours[cell] = from.neighbours[at];
    for (int a = 0; offsets && a < dim; ++a) offsets[cell * dim + a] = from.offsets[at * dim + a];
  }
};

// A rank with fewer than k sources pads its lists with infinite distances.
template <class Real>
__global__ void startLists(NearestView<Real> nearest, ListsView<Real> lists, Real* reaches) {
  const std::size_t cell = threadIndex(), list = cell / lists.k;
  if (list >= nearest.queries.count) return;
  const Row j = Row(cell % lists.k);
  if (j < nearest.found)
    nearest.write(list, j, cell, lists.neighbours, lists.offsets);
  else
    lists.neighbours[cell] = {~GlobalRow{0}, 0, Real(INFINITY)};
  if (j == lists.k - 1) reaches[list] = std::sqrt(lists.kthSquared(list));
}

template <class Real>
__global__ void packGhosts(StridedPoints<Real> queries, ListsView<Real> lists, const Row* chosen,
                           std::size_t count, Real* ghosts) {
  const std::size_t i = threadIndex();
  if (i >= count) return;
  Real* ghost = ghosts + i * (lists.dim + 1);
  for (int a = 0; a < lists.dim; ++a) ghost[a] = queries.at(chosen[i], a);
  ghost[lists.dim] = lists.kthSquared(chosen[i]);
}

template <class Real>
__global__ void countAnswers(NearestView<Real> nearest, Row* counts) {
  const std::size_t ghost = threadIndex();
  if (ghost >= nearest.queries.count) return;
  const Real limit = nearest.queries.at(ghost, nearest.space.dim);
  counts[ghost] =
      countWhile(nearest.found, [&](Row count) { return nearest.squared(ghost, count - 1) <= limit; });
}

// `starts` has one for each ghost, and the total.
template <class Real>
__global__ void writeAnswers(NearestView<Real> nearest, const GlobalRow* starts, ListsView<Real> answers) {
  const std::size_t ghost = threadIndex() / nearest.found;
  if (ghost >= nearest.queries.count) return;
  const Row j = Row(threadIndex() % nearest.found);
  if (starts[ghost] + j < starts[ghost + 1])
    nearest.write(ghost, j, starts[ghost] + j, answers.neighbours, answers.offsets);
}

// In place and from the farthest, so that each held neighbour moves once.
template <class Real>
__global__ void mergeAnswers(ListsView<Real> lists, const Row* chosen, const GlobalRow* starts,
                             std::size_t count, ListsView<Real> answers) {
  const std::size_t ghost = threadIndex();
  if (ghost >= count) return;
  const std::size_t list = std::size_t(chosen[ghost]) * lists.k, first = starts[ghost];
  for (Row held = lists.k, left = Row(starts[ghost + 1] - first); left > 0;) {
    const Row place = held + left - 1;
    bool heldIsLast = false;
    if (held > 0) {
      const Neighbour<Real> own = lists.neighbours[list + held - 1],
                            other = answers.neighbours[first + left - 1];
      heldIsLast = other.squared < own.squared || (other.squared == own.squared && other.id < own.id);
    }
    const std::size_t from = heldIsLast ? list + --held : first + --left;
    if (place < lists.k) lists.put(list + place, heldIsLast ? lists : answers, from);
  }
}

// `ids` is null for z rows.
static __global__ void findResultRows(const GlobalRow* ids, GlobalRow firstZ, Row count, Wide* rows,
                                      Row* lists) {
  const std::size_t i = threadIndex();
  if (i >= count) return;
  rows[i] = ids ? ids[i] : firstZ + i;
  lists[i] = Row(i);
}

// Null where not asked for.
template <class Real>
struct TablesView {
  PackedView indices;
  Real *distances, *offsets, *kthDistance, *meanDistance;
};

template <class Real>
__global__ void writeTables(ListsView<Real> lists, const Row* chosen, Row count, TablesView<Real> tables) {
  const std::size_t cell = threadIndex(), row = cell / lists.k;
  if (row >= count) return;
  const std::size_t j = cell % lists.k, list = std::size_t(chosen[row]) * lists.k;
  const Neighbour<Real> neighbour = lists.neighbours[list + j];
  if (tables.indices.values) tables.indices.set(cell, neighbour.name);
  if (tables.distances) tables.distances[cell] = std::sqrt(neighbour.squared);
  for (int a = 0; tables.offsets && a < lists.dim; ++a)
    tables.offsets[cell * lists.dim + a] = lists.offsets[(list + j) * lists.dim + a];
  if (j + 1 < lists.k) return;
  if (tables.kthDistance) tables.kthDistance[row] = std::sqrt(neighbour.squared);
  if (!tables.meanDistance) return;
  double sum = 0;
  for (Row i = 0; i < lists.k; ++i) sum += std::sqrt(lists.neighbours[list + i].squared);
  tables.meanDistance[row] = Real(sum / double(lists.k));
}

}  // namespace halotree::cuda
