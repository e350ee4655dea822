// The group catalogue. Particles are shared out again in group order, evenly, except that a block of
// group_sums.hpp is never cut. So a rank's last group may go on through the next ranks, which send back their
// blocks' sums. The rank with a group's first member holds its row.
#pragma once

#include "common/group_sums.hpp"
#include "mpi/fof.hpp"

namespace halotree::mpi {

struct GroupOrder {
  Layout layout;
  Buffer<GlobalRow> ids;
  Buffer<std::uint8_t> startsGroup;
  Buffer<double> points;
};

// For each label of `groups`: where its group starts in the global group order, and where its members here
// do.
struct GroupPlaces {
  std::vector<GlobalRow> start, next;
};

inline GroupPlaces placeGroups(World& world, const Layout& owned, const Groups& groups) {
  struct Piece {
    GlobalRow start;
    std::uint64_t count;
  };
  const std::size_t here = groups.labels.size();
  std::vector<std::uint64_t> counts(here + groups.foreign.size(), 0);
  for (const Row label : groups.labels) ++counts[label];
  std::vector<std::vector<Piece>> lists(world.size);
  for (std::size_t i = 0; i < groups.foreign.size(); ++i) {
    lists[owned.ownerOf(groups.foreign[i])].push_back({groups.foreign[i], counts[here + i]});
  }
  Exchange exchange;
  Buffer<Piece> pieces = sendLists(world, lists, exchange);
  // A group's pieces arrive in rank order, which is z-order. Each is told how many members precede it.
  for (auto& [start, count] : pieces) {
    start -= owned.begin(world.rank);
    count = std::exchange(counts[start], counts[start] + count);
  }
  const Layout totals(
      world.allGatherCount(std::accumulate(counts.begin(), counts.begin() + here, std::uint64_t{0})));
  std::exclusive_scan(counts.begin(), counts.begin() + here, counts.begin(), totals.begin(world.rank));
  for (Piece& piece : pieces) piece.start = counts[piece.start];
  const Buffer<Piece> placed = exchange.reversed().move(pieces.data());
  GroupPlaces places{counts, std::move(counts)};
  for (std::size_t i = 0; i < placed.size(); ++i) {
    places.start[here + i] = placed[i].start;
    places.next[here + i] = placed[i].start + placed[i].count;
  }
  return places;
}

template <class Real>
GroupOrder sortByGroup(const Domain<Real>& domain, const Groups& groups, Control& control) {
  World& world = domain.world;
  const Layout level = Layout::even(domain.inputs.total(), world.size);
  Buffer<GlobalRow> targets(domain.size());
  Buffer<std::uint8_t> first(domain.size());
  Counts toEach(world.size, 0);
  {
    GroupPlaces places = placeGroups(world, domain.owned, groups);
    for (std::size_t z = 0; z < domain.size(); ++z) {
      const GlobalRow start = places.start[groups.labels[z]];
      targets[z] = places.next[groups.labels[z]]++;
      first[z] = targets[z] == start;
      ++toEach[level.ownerOf(targets[z] - (targets[z] - start) % kSumBlock)];
    }
  }
  const std::size_t held = Exchange::plan(world, toEach).received.total();
  const int dim = domain.space.dim;
  GroupOrder sorted{Layout(world.allGatherCount(held)), Buffer<GlobalRow>(held), Buffer<std::uint8_t>(held),
                    Buffer<double>(held * dim)};
  RowWriter writer(world, sorted.layout, control);
  const auto ids = domain.ids(control);
  forEachRound(
      world, domain.size(), rowsInBatch(dim * sizeof(double)), [&](std::size_t begin, std::size_t end) {
        writer.startBatch(end - begin, [&](std::size_t i) { return targets[begin + i]; });
        writer.write(1, sorted.ids.data(), [&](Row i, GlobalRow* to) { *to = ids[begin + i]; });
        writer.write(1, sorted.startsGroup.data(), [&](Row i, std::uint8_t* to) { *to = first[begin + i]; });
        writer.write(dim, sorted.points.data(),
                     [&](Row i, double* to) { domain.points.copy(begin + i, to); });
        writer.send();
      });
  return sorted;
}

// The groups that get a row here, and the tail of a lower rank's group with which this rank may begin.
class GroupSpans {
 public:
  GroupSpans(World& world, const GroupOrder& sorted, std::uint64_t minGroupSize) : world_(world) {
    const auto& flags = sorted.startsGroup;
    tail_ = std::find(flags.begin(), flags.end(), 1) - flags.begin();
    const Counts tails = world.allGatherCount(tail_);
    const auto hasStart = [&](int rank) { return tails[rank] < sorted.layout.count(rank); };
    for (int rank = 0; rank < world.rank; ++rank) {
      if (hasStart(rank)) tailOwner_ = rank;
    }
    std::uint64_t beyond = 0;
    for (int rank = world.rank + 1; rank < world.size; ++rank) {
      beyond += tails[rank];
      if (hasStart(rank)) break;
    }
    for (std::size_t begin = tail_, end; begin < flags.size(); begin = end) {
      end = std::find(flags.begin() + begin + 1, flags.end(), 1) - flags.begin();
      const std::uint64_t count = end - begin + (end == flags.size() ? beyond : 0);
      if (count >= minGroupSize) spans.push_back({begin, end, count});
    }
  }

  struct Span {
    std::size_t begin, end;
    std::uint64_t count;
  };
  std::vector<Span> spans;

  // `width` sums a group of add(row, anchor, sums), where `anchors` has `dim` values for each group.
  template <class Add>
  Buffer<double> sum(const Buffer<double>& anchors, int dim, std::size_t width, Control& control,
                     Add add) const {
    const bool goesOn = !spans.empty() && spans.back().count > spans.back().end - spans.back().begin;
    Layout layout;
    const Buffer<double> lastAnchors =
        world_.allGather(std::span(anchors.end() - goesOn * dim, anchors.end()), layout);
    const auto forEachBlock = [&](std::size_t begin, std::size_t end, const double* anchor, auto use) {
      for (std::vector<double> block; begin < end; begin += kSumBlock) {
        block.assign(width, 0);
        for (std::size_t row = begin; row < std::min<std::size_t>(end, begin + kSumBlock); ++row)
          add(row, anchor, block.data());
        use(block);
      }
    };
    std::vector<std::vector<double>> lists(world_.size);
    if (layout.count(tailOwner_) > 0) {
      forEachBlock(0, tail_, &lastAnchors[layout.begin(tailOwner_)], [&](const std::vector<double>& block) {
        lists[tailOwner_].insert(lists[tailOwner_].end(), block.begin(), block.end());
      });
    }
    Buffer<double> totals(spans.size() * width);
    std::fill(totals.begin(), totals.end(), 0.0);
    parallelRuns(control, spans.size(), 32, [&](std::size_t from, std::size_t to) {
      for (std::size_t group = from; group < to; ++group) {
        forEachBlock(spans[group].begin, spans[group].end, &anchors[group * dim],
                     [&](const std::vector<double>& block) {
                       for (std::size_t c = 0; c < width; ++c) totals[group * width + c] += block[c];
                     });
      }
    });
    Exchange exchange;
    const Buffer<double> blocks = sendLists(world_, lists, exchange);
    for (std::size_t i = 0; i < blocks.size(); ++i) totals[totals.size() - width + i % width] += blocks[i];
    return totals;
  }

 private:
  World& world_;
  std::size_t tail_ = 0;
  int tailOwner_ = 0;
};

struct CatalogueInput {
  double linkingLength;
  std::uint64_t minGroupSize;
  Buffer<double> masses;  // Absent: every mass is 1.
  Buffer<double> averaged;
  std::size_t averagedWidth;
};

// As CatalogueResult, but `order` and `offset` are global.
struct CatalogueTables {
  Buffer<GlobalRow> order;
  Buffer<double> count, offset, mass, centre, inertiaRadius, means;
};

inline CatalogueTables sumGroups(World& world, GroupOrder sorted, const CatalogueInput& input, int dim,
                                 const double* period, Control& control) {
  const GroupSpans groups(world, sorted, input.minGroupSize);
  const std::size_t rows = groups.spans.size(), columns = input.averagedWidth, width = 1 + dim + columns;
  const auto column = [rows](std::size_t values = 1) { return Buffer<double>(rows * values); };
  CatalogueTables tables{std::move(sorted.ids), column(), column(),       column(),
                         column(dim),           column(), column(columns)};
  const auto massOf = [&](std::size_t row) { return input.masses ? input.masses[row] : 1.0; };
  const double* points = sorted.points.data();

  for (std::size_t g = 0; g < rows; ++g)
    std::copy_n(points + groups.spans[g].begin * dim, dim, &tables.centre[g * dim]);
  const Buffer<double> sums =
      groups.sum(tables.centre, dim, width, control, [&](std::size_t row, const double* first, double* to) {
        const double mass = massOf(row);
        to[0] += mass;
        for (int a = 0; a < dim; ++a)
          to[1 + a] += mass * wrappedOffset(first[a], points[row * dim + a], period[a]);
        for (std::size_t c = 0; c < columns; ++c) to[1 + dim + c] += mass * input.averaged[row * columns + c];
      });
  for (std::size_t g = 0; g < rows; ++g) {
    const double* sum = &sums[g * width];
    double* centre = &tables.centre[g * dim];
    tables.count[g] = double(groups.spans[g].count);
    tables.offset[g] = double(sorted.layout.begin(world.rank) + groups.spans[g].begin);
    tables.mass[g] = sum[0];
    for (int a = 0; a < dim; ++a) centre[a] = centreOfMass(centre[a], sum[1 + a], sum[0], period[a]);
    for (std::size_t c = 0; c < columns; ++c) tables.means[g * columns + c] = sum[1 + dim + c] / sum[0];
  }
  const Buffer<double> inertia =
      groups.sum(tables.centre, dim, 1, control, [&](std::size_t row, const double* centre, double* to) {
        *to += massOf(row) * squaredDistance(centre, points + row * dim, period, dim);
      });
  for (std::size_t g = 0; g < rows; ++g) tables.inertiaRadius[g] = std::sqrt(inertia[g] / tables.mass[g]);
  return tables;
}

template <class Real>
CatalogueTables catalogue(const Domain<Real>& domain, CatalogueInput input, Control& control) {
  Groups groups = findGroups(domain, Real(input.linkingLength), control);
  groups.moveToHost();
  domain.points.copyToHost(control);
  GroupOrder sorted = sortByGroup(domain, std::exchange(groups, {}), control);
  domain.world.counters.progress = 0.8;
  const auto follow = [&](Buffer<double>& table, std::size_t width) {
    if (table) table = take(domain.world, domain.inputs, sorted.ids, table.data(), width, control);
  };
  follow(input.masses, 1);
  follow(input.averaged, input.averagedWidth);
  double period[kMaxDim];
  std::copy_n(domain.space.period, kMaxDim, period);
  return sumGroups(domain.world, std::move(sorted), input, domain.space.dim, period, control);
}

}  // namespace halotree::mpi
