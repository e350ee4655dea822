// Friends-of-friends. Each rank links its own points. Of two ranks that touch, one then sends the other its
// border points as ghosts, a slice at a time; linking those with the other's border shows which pieces join.
#pragma once

#include "mpi/domain.hpp"
#include "mpi/label_merge.hpp"

namespace halotree::mpi {

struct Groups {
  // By z row: the z row of the group's first member, or the number of points here plus a place in `foreign`.
  Buffer<Row> labels;
  // The first members that lower ranks own, as ascending global z rows.
  std::vector<GlobalRow> foreign;
  // Holds the labels in their place, where the per-point steps run on devices.
  std::unique_ptr<DeviceLabels> onDevice;

  Buffer<Row> labelsOf(std::span<const Row> rows) const {
    return onDevice ? onDevice->of(rows) : packRows<Row>(rows, 1, [&](Row z, Row* to) { *to = labels[z]; });
  }

  // The groups that `firsts` begin take the new labels.
  void rename(std::span<const Row> firsts, std::span<const Row> renamed, Control& control) {
    if (onDevice) return onDevice->rename(firsts, renamed);
    for (std::size_t i = 0; i < firsts.size(); ++i) labels[firsts[i]] = renamed[i];
    // Only the pieces' first members are read by others, and they do not change again.
    forEachRow(control, labels.size(), [all = labels.data(), here = labels.size()](std::size_t z) {
      const Row label = all[z];
      if (label < here && all[label] != label) all[z] = all[label];
    });
  }

  void moveToHost() {
    if (onDevice) labels = std::exchange(onDevice, nullptr)->download();
  }
};

// The points within the linking length of other ranks.
template <class Real>
struct Border {
  RowLists sent;          // To the ranks that do the linking of their pair.
  std::vector<Row> kept;  // For the pairs whose linking this rank does.

  Border(const Domain<Real>& domain, Real length, Control& control) {
    const SortedPoints<Real>& all = domain.points;
    const int rank = domain.world.rank;
    // Copies of a point are one piece already, and a pile of them would all become ghosts.
    if (domain.device) {
      sent = domain.device->rowsNear(domain.topTree.cells(rank), {&length, 1}, true);
    } else {
      sent = domain.rowsNear(domain, {&length, 1}, control);
      for (auto& rows : sent) std::erase_if(rows, [&](Row z) { return z > 0 && all.at(z - 1) == all.at(z); });
    }
    const auto include = [](std::vector<Row>& set, const std::vector<Row>& more) {
      if (more.empty()) return;
      std::vector<Row> both;
      std::set_union(set.begin(), set.end(), more.begin(), more.end(), std::back_inserter(both));
      set = std::move(both);
    };
    for (int peer = 0; peer < domain.world.size; ++peer) {
      // Alternating the direction gives every rank about half of its pairs to work on.
      if (((peer + rank) % 2 == 0) != (peer < rank)) include(kept, std::exchange(sent[peer], {}));
    }
  }
};

template <class Real>
PieceForest linkBorders(const Domain<Real>& domain, const Border<Real>& border, const Groups& groups,
                        Real length, Control& control) {
  World& world = domain.world;
  const auto piecesOf = [&](std::span<const Row> rows) {
    return packRows<GlobalRow>(groups.labelsOf(rows), 1,
                               [&](Row label, GlobalRow* to) { *to = domain.globalZ(label); });
  };
  PieceForest forest;
  forEachSlice(world, border.sent, domain.ghostBudget(), [&](const GhostSlice& slice) {
    const Buffer<Real> ghosts = domain.points.send(slice);
    const Buffer<GlobalRow> pieces = slice.sendPacked<GlobalRow>(1, piecesOf);
    if (pieces.size() == 0 || border.kept.empty()) return;
    Buffer<Real> points(ghosts.size() + border.kept.size() * domain.space.dim);
    const Buffer<Real> kept = domain.points.coordinatesOf(border.kept);
    std::copy(kept.begin(), kept.end(), std::copy(ghosts.begin(), ghosts.end(), points.begin()));
    const Buffer<GlobalRow> keptPieces = piecesOf(border.kept);
    const Buffer<Row> linked = domain.builder.build(std::move(points), domain.space, control)
                                   ->fofLabels({length, Order::kInput}, control);
    const auto pieceOf = [&](std::size_t i) {
      return i < pieces.size() ? pieces[i] : keptPieces[i - pieces.size()];
    };
    std::pair<GlobalRow, GlobalRow> last;
    for (std::size_t i = 0; i < linked.size(); ++i) {
      const std::pair link(pieceOf(i), pieceOf(linked[i]));
      if (link.first != link.second && std::exchange(last, link) != link)
        forest.join(link.first, link.second);
    }
  });
  return forest;
}

template <class Real>
Groups findGroups(const Domain<Real>& domain, Real length, Control& control) {
  const Border<Real> border(domain, length, control);
  Groups groups;
  if (domain.device)
    groups.onDevice = domain.device->link(length, control);
  else
    groups.labels =
        domain.size() > 0 ? domain.index->fofLabels({length, Order::kZ}, control) : Buffer<Row>(0);
  domain.world.counters.progress = 0.6;
  const auto links =
      linkBorders(domain, border, groups, length, control).resolve(domain.world, domain.owned, control);
  if (links.empty()) return groups;
  const GlobalRow first = domain.globalZ(0);
  std::vector<GlobalRow>& foreign = groups.foreign;
  for (const auto& link : links) {
    if (link.root < first) foreign.push_back(link.root);
  }
  std::sort(foreign.begin(), foreign.end());
  foreign.erase(std::unique(foreign.begin(), foreign.end()), foreign.end());

  std::vector<Row> firsts, renamed;
  for (const auto& [piece, root] : links) {
    const auto place = std::lower_bound(foreign.begin(), foreign.end(), root) - foreign.begin();
    firsts.push_back(Row(piece - first));
    renamed.push_back(Row(root < first ? domain.size() + place : root - first));
  }
  groups.rename(firsts, renamed, control);
  return groups;
}

// The labels by arrival row. `Name` holds any global input row; 32 bits, where they will do, halve the
// traffic.
template <class Name, class Real>
Buffer<Name> nameGroups(Domain<Real>& domain, Groups groups, bool lastUse, Control& control) {
  const Row* arrivalRows = domain.points.arrivalRows();
  const Buffer<GlobalRow> foreignIds =
      takeWith<GlobalRow>(domain.world, domain.owned, groups.foreign, 1, control,
                          [&](Row z, GlobalRow* to) { *to = domain.idOfArrival(arrivalRows[z]); });
  // A point that is first in its group is its own label, which saves it a random access.
  const std::size_t here = domain.size();
  Buffer<Name> names = domain.template idsByArrival<Name>(lastUse, control);
  // Only the first members' names are read, and only the others' are written.
  parallelRuns(control, here, kRunRows, [&, name = names.data()](std::size_t begin, std::size_t end) {
    const Row* labels = groups.labels.data();
    Row followers[kRunRows];
    std::size_t count = 0;
    for (std::size_t z = begin; z < end; ++z) {
      followers[count] = Row(z);
      count += labels[z] != z;
    }
    for (std::size_t i = 0; i < count; ++i) {
      const Row later = followers[std::min(i + kLookAhead, count - 1)], label = labels[followers[i]];
      __builtin_prefetch(name + arrivalRows[later], 1);
      __builtin_prefetch(name + arrivalRows[std::min(labels[later], later)]);
      name[arrivalRows[followers[i]]] =
          label < here ? name[arrivalRows[label]] : Name(foreignIds[label - here]);
    }
  });
  return names;
}

template <class Name, class Real>
Buffer<GlobalRow> labelsInInputOrder(Domain<Real>& domain, Groups groups, bool lastUse, Control& control) {
  const Buffer<Name> names = nameGroups<Name>(domain, std::move(groups), lastUse, control);
  if (lastUse) domain.dropTree();
  return domain.route.template backward<Name, GlobalRow>(names, control);
}

template <class Real>
Buffer<GlobalRow> labelsFromDevice(Domain<Real>& domain, Groups groups, Order order, bool lastUse) {
  Buffer<GlobalRow> foreignIds;
  if (order == Order::kInput) {
    const Exchange asking = Exchange::toOwners(domain.world, domain.owned, groups.foreign);
    std::vector<Row> asked;
    for (const GlobalRow z : asking.move(groups.foreign.data())) asked.push_back(Row(z - domain.globalZ(0)));
    foreignIds = asking.reversed().move(domain.device->idsOf(asked).data());
  }
  using Names = std::span<const GlobalRow>;
  const PackedRows names =
      groups.onDevice->names(order, foreignIds ? Names(foreignIds) : Names(groups.foreign));
  groups = {};
  if (lastUse) domain.dropTree();
  return order == Order::kZ ? domain.deliverInZ(names.wide) : domain.route.backward(names);
}

// On its `lastUse` the domain's tree is freed before the result is made, which lowers the peak.
template <class Real>
Buffer<GlobalRow> fofLabels(Domain<Real>& domain, Real length, Order order, bool lastUse, Control& control) {
  Groups groups = findGroups(domain, length, control);
  domain.world.counters.progress = 0.8;
  if (domain.device) return labelsFromDevice(domain, std::move(groups), order, lastUse);
  if (order == Order::kZ) {
    if (lastUse) domain.dropTree();
    return domain.template deliver<GlobalRow>(order, 1, control, [&](std::size_t z, GlobalRow* to) {
      const Row label = groups.labels[z];
      *to = label < domain.size() ? domain.globalZ(label) : groups.foreign[label - domain.size()];
    });
  }
  return domain.isNarrow() ? labelsInInputOrder<Row>(domain, std::move(groups), lastUse, control)
                           : labelsInInputOrder<GlobalRow>(domain, std::move(groups), lastUse, control);
}

}  // namespace halotree::mpi
