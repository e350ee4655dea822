// A query whose k-th distance on its own rank reaches another rank's cells goes there as a ghost, and
// whatever is found inside that ball comes back and is merged. No rank holds more than a batch of ghosts.
#pragma once

#include "mpi/neighbour_lists.hpp"

namespace halotree::mpi {

// For each rank, the neighbour lists that its points may belong in. The lists' queries are consecutive z
// rows.
template <class Real>
RowLists listsReaching(const KnnSearch<Real>& search, const NeighbourLists<Real>& lists) {
  const Row first = lists.size() > 0 ? lists.query(0) : 0;
  RowLists reaching = search.sources.topTree.rowsNear(
      search.queries.points, first, first + lists.size(), search.control,
      [&](std::size_t z) { return lists.reach(z - first); }, search.sources.otherRanks());
  for (std::vector<Row>& rows : reaching) {
    for (Row& row : rows) row -= first;
  }
  return reaching;
}

template <class Real>
struct GhostAnswers {
  Counts toEach;
  Buffer<Row> counts;  // One a ghost.
  Buffer<RemoteNeighbour<Real>> found{};
  Buffer<Real> points{};
};

template <class Real>
GhostAnswers<Real> answerGhosts(const KnnSearch<Real>& search, const Layout& senders,
                                const Buffer<Real>& ghosts, const Buffer<Real>& reaches) {
  const Domain<Real>& sources = search.sources;
  const int dim = search.dim();
  GhostAnswers<Real> answers{Counts(senders.ranks(), 0), Buffer<Row>(senders.total())};
  if (senders.total() == 0) return answers;
  const KnnResult<Real> result = search.askFor(ghosts.data(), senders.total());
  const std::size_t k = result.indices.size() / senders.total();
  std::size_t total = 0;
  for (std::size_t ghost = 0; ghost < senders.total(); ++ghost) {
    const Real* distances = &result.distances[ghost * k];
    const Row count = Row(std::count_if(
        distances, distances + k, [reach = reaches[ghost]](Real distance) { return distance <= reach; }));
    answers.counts[ghost] = count;
    answers.toEach[senders.ownerOf(ghost)] += count;
    total += count;
  }
  answers.found = Buffer<RemoteNeighbour<Real>>(total);
  if (search.options.offsets) answers.points = Buffer<Real>(total * dim);
  for (std::size_t ghost = 0, at = 0; ghost < senders.total(); ++ghost) {
    for (const Row z : std::span(&result.indices[ghost * k], answers.counts[ghost])) {
      if (answers.points) sources.points.copy(z, &answers.points[at * dim]);
      answers.found[at++] = {search.ids[z], z, search.squaredDistanceTo(&ghosts[ghost * dim], z)};
    }
  }
  return answers;
}

// Merges into the lists the neighbours that other ranks hold. Collective.
template <class Real>
void askOtherRanks(const KnnSearch<Real>& search, const RowLists& reaching, NeighbourLists<Real>& lists) {
  World& world = search.sources.world;
  const int dim = search.dim();
  forEachSlice(world, reaching, search.options.batchRows, [&](const GhostSlice& slice) {
    const Buffer<Real> ghosts =
        slice.send<Real>(dim, [&](Row list, Real* to) { search.queries.points.copy(lists.query(list), to); });
    const Buffer<Real> reaches = slice.send<Real>(1, [&](Row list, Real* to) { *to = lists.reach(list); });
    const GhostAnswers<Real> answers = answerGhosts(search, slice.exchange.received, ghosts, reaches);

    const Buffer<Row> counts = slice.exchange.reversed().move(answers.counts.data());
    const Exchange replies = Exchange::plan(world, answers.toEach);
    const Buffer<RemoteNeighbour<Real>> found = replies.move(answers.found.data());
    const Buffer<Real> points =
        search.options.offsets ? replies.move(answers.points.data(), dim) : Buffer<Real>();
    for (int peer = 0; peer < world.size; ++peer) {
      std::size_t at = replies.received.begin(peer);
      for (auto ghost = slice.exchange.sent.begin(peer); ghost < slice.exchange.sent.end(peer);
           at += counts[ghost++]) {
        lists.merge(slice.rows[ghost], peer, {found.data() + at, counts[ghost]},
                    points ? points.data() + at * dim : nullptr);
      }
    }
  });
}

}  // namespace halotree::mpi
