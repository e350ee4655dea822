// Ball queries. A query whose ball reaches another rank's cells goes there as a ghost.
#pragma once

#include "mpi/domain.hpp"

namespace halotree::mpi {

inline constexpr std::size_t kGhostBalls = 1 << 14;

template <class Real>
BallResult searchBalls(const Domain<Real>& sources, const Index<Real>& queries, BallRequest<Real> request,
                       Control& control) {
  if (sources.size() == 0 || queries.size() == 0) {
    BallResult nothing{Buffer<double>(queries.size() + 1), Buffer<Row>(0)};
    std::fill(nothing.offsets.begin(), nothing.offsets.end(), 0.0);
    return nothing;
  }
  if (&queries != sources.index.get()) request.queries = &queries;
  request.indexOrder = Order::kZ;
  return sources.index->queryBall(request, control);
}

inline std::span<const Row> ballOf(const BallResult& balls, std::size_t query) {
  const Row* all = balls.indices.data();
  return {all + std::size_t(balls.offsets[query]), all + std::size_t(balls.offsets[query + 1])};
}

// Calls use(slice, balls) with the balls, among this rank's sources, of each slice of ghosts that came here.
template <class Real, class Use>
void forEachGhostBalls(const Domain<Real>& sources, const Domain<Real>& queries, const Lengths<Real>& radii,
                       bool countOnly, Control& control, Use use) {
  const RowLists lists = queries.rowsNear(sources, radii.byArrival(), control);
  forEachSlice(sources.world, lists, kGhostBalls, [&](const GhostSlice& slice) {
    Buffer<Real> ghosts = queries.points.send(slice);
    BallRequest<Real> request;
    request.radii = slice.send<Real>(1, [&](Row z, Real* to) { *to = radii.atZ(z); });
    request.countOnly = countOnly;
    const auto index = sources.builder.build(std::move(ghosts), sources.space, control);
    use(slice, searchBalls(sources, *index, std::move(request), control));
  });
}

struct BallOptions {
  Order order;
  bool countOnly;
  std::size_t maxIndices;
};

struct BallTables {
  Buffer<double> offsets;
  Buffer<GlobalRow> indices;
};

template <class Real>
BallTables queryBall(const Domain<Real>& sources, const Domain<Real>& queries, const Lengths<Real>& radii,
                     const BallOptions& options, Control& control) {
  World& world = sources.world;
  const auto ids = sources.ids(control);
  const auto nameOf = [&](Row z) { return options.order == Order::kInput ? ids[z] : sources.globalZ(z); };

  BallRequest<Real> request;
  request.radii = radii.copy();
  request.rowOrder = Order::kZ;
  request.countOnly = options.countOnly;
  request.maxIndices = options.maxIndices;
  const BallResult here = searchBalls(sources, *queries.index, std::move(request), control);
  std::vector<double> counts(queries.size());
  forEachRow(control, counts.size(),
             [&](std::size_t z) { counts[z] = here.offsets[z + 1] - here.offsets[z]; });
  world.counters.progress = 0.5;

  std::vector<std::pair<Row, GlobalRow>> foreign;
  forEachGhostBalls(sources, queries, radii, options.countOnly, control,
                    [&](const GhostSlice& slice, const BallResult& balls) {
                      const Layout& senders = slice.exchange.received;
                      std::vector<Row> sizes(senders.total());
                      for (std::size_t i = 0; i < sizes.size(); ++i)
                        sizes[i] = Row(balls.offsets[i + 1] - balls.offsets[i]);
                      const Buffer<Row> returned = slice.exchange.reversed().move(sizes.data());
                      for (std::size_t i = 0; i < returned.size(); ++i) counts[slice.rows[i]] += returned[i];
                      if (options.countOnly) return;
                      Counts toEach;
                      for (int peer = 0; peer < world.size; ++peer) {
                        toEach.push_back(std::uint64_t(balls.offsets[senders.end(peer)] -
                                                       balls.offsets[senders.begin(peer)]));
                      }
                      Buffer<GlobalRow> names(balls.indices.size());
                      std::transform(balls.indices.begin(), balls.indices.end(), names.begin(), nameOf);
                      const Buffer<GlobalRow> found = Exchange::plan(world, toEach).move(names.data());
                      requireMemory(2.0 * sizeof(foreign[0]) * double(foreign.size() + found.size()));
                      for (std::size_t i = 0, at = 0; i < returned.size(); ++i) {
                        for (Row j = 0; j < returned[i]; ++j)
                          foreign.emplace_back(slice.rows[i], found[at++]);
                      }
                    });
  std::sort(foreign.begin(), foreign.end());

  const Buffer<double> sizes = queries.deliverRows(options.order, counts.data(), 1, control);
  BallTables tables{Buffer<double>(sizes.size() + 1), {}};
  tables.offsets[0] = 0;
  std::partial_sum(sizes.begin(), sizes.end(), tables.offsets.begin() + 1);
  if (options.countOnly) return tables;
  const auto total = static_cast<std::size_t>(tables.offsets[sizes.size()]);
  if (total > options.maxIndices) throwTooManyNeighbours(total, options.maxIndices);
  tables.indices = Buffer<GlobalRow>(total);

  RowExchange rowExchange(world, queries.outputs(options.order), control);
  const auto outputRow = queries.outputRows(options.order, control);
  const std::size_t meanBall =
      (here.indices.size() + foreign.size()) / std::max<std::size_t>(queries.size(), 1);
  forEachRound(
      world, queries.size(), rowsInBatch(meanBall * sizeof(GlobalRow)),
      [&](std::size_t begin, std::size_t end) {
        control.throwIfCancelled();
        rowExchange.startBatch(end - begin, [&](std::size_t i) { return outputRow(begin + i); });
        rowExchange.writeLists(
            tables.offsets.data(), tables.indices.data(), [&](Row i, std::vector<GlobalRow>& list) {
              const Row z = Row(begin + i);
              const std::size_t first = list.size();
              for (const Row source : ballOf(here, z)) list.push_back(nameOf(source));
              if (double(list.size() - first) < counts[z]) {
                auto other = std::lower_bound(foreign.begin(), foreign.end(), std::pair(z, GlobalRow{0}));
                for (; other != foreign.end() && other->first == z; ++other) list.push_back(other->second);
              }
              std::sort(list.begin() + first, list.end());
            });
        world.counters.progress = 0.6 + 0.4 * double(end) / double(std::max<std::size_t>(queries.size(), 1));
      });
  return tables;
}

}  // namespace halotree::mpi
