// A query whose k-th distance on its own rank reaches another rank's outline goes there as a ghost, and
// whatever is found inside that ball comes back and is merged. No rank holds more than a batch of ghosts.
#pragma once

#include "mpi/neighbour_lists.hpp"

namespace halotree::mpi {

// For each rank, the lists that it may add to. They are for consecutive z rows.
template <class Real>
RowLists listsReaching(const KnnSearch<Real>& search, const NeighbourLists<Real>& lists) {
  const Row first = lists.size() > 0 ? lists.query(0) : 0;
  RowLists reaching = search.sources.outlines.rowsNear(
      search.queries.points, first, first + lists.size(), search.control,
      [&](std::size_t z) { return lists.reach(z - first); }, search.sources.otherRanks());
  for (std::vector<Row>& rows : reaching) {
    for (Row& row : rows) row -= first;
  }
  return reaching;
}

template <class Real>
struct GhostAnswers {
  Counts counts;
  std::vector<Found<Real>> found;
  std::vector<Real> points;
};

template <class Real>
GhostAnswers<Real> answerGhosts(const KnnSearch<Real>& search, const Layout& senders,
                                const Buffer<Real>& ghosts, const Buffer<Real>& reaches) {
  const Domain<Real>& sources = search.sources;
  const int dim = search.dim();
  GhostAnswers<Real> answers{Counts(senders.ranks(), 0), {}, {}};
  if (senders.total() == 0) return answers;
  const auto index = sources.engine.buildCopy(ghosts.data(), senders.total(), sources.space, search.control);
  KnnRequest<Real> request;
  request.queries = index.get();
  const KnnResult<Real> result = search.ask(request);
  const std::size_t k = result.indices.size() / senders.total();
  for (std::size_t ghost = 0; ghost < senders.total(); ++ghost) {
    const int sender = senders.ownerOf(ghost);
    for (std::size_t at = ghost * k; at < ghost * k + k && result.distances[at] <= reaches[ghost]; ++at) {
      const Row z = result.indices[at];
      answers.found.push_back({search.ids[z], sources.globalZ(z), Row(ghost - senders.begin(sender)),
                               search.squaredDistanceTo(&ghosts[ghost * dim], z)});
      for (int axis = 0; search.options.offsets && axis < dim; ++axis)
        answers.points.push_back(sources.points.coordinate(z, axis));
      ++answers.counts[sender];
    }
  }
  return answers;
}

// Finishes the lists. Collective.
template <class Real>
void askOtherRanks(const KnnSearch<Real>& search, const RowLists& reaching, NeighbourLists<Real>& lists) {
  World& world = search.sources.world;
  const int dim = search.dim();
  forEachSlice(world, reaching, search.options.batchRows, [&](const GhostSlice& slice) {
    const Buffer<Real> ghosts =
        slice.send<Real>(dim, [&](Row list, Real* to) { search.queries.points.copy(lists.query(list), to); });
    const Buffer<Real> reaches = slice.send<Real>(1, [&](Row list, Real* to) { *to = lists.reach(list); });
    const GhostAnswers<Real> answers = answerGhosts(search, slice.exchange.received, ghosts, reaches);

    const Exchange replies = Exchange::agree(world, answers.counts);
    const Buffer<Found<Real>> found = replies.move(answers.found.data());
    const Buffer<Real> points =
        search.options.offsets ? replies.move(answers.points.data(), dim) : Buffer<Real>();
    for (int peer = 0; peer < world.size; ++peer) {
      for (std::size_t at = replies.received.begin(peer), next; at < replies.received.end(peer); at = next) {
        for (next = at; next < replies.received.end(peer) && found[next].ghost == found[at].ghost;) ++next;
        const Row list = slice.rows[slice.exchange.sent.begin(peer) + found[at].ghost];
        lists.merge(list, {&found[at], next - at}, points ? &points[at * dim] : nullptr);
      }
    }
  });
}

}  // namespace halotree::mpi
