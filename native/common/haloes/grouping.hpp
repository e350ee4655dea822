// SWIFT's groups on any back end: link, attach other particles a batch at a time, and number the groups.
// Until they are numbered, a group's label is the place in z-order of its first member.
#pragma once

#include "common/haloes/members.hpp"
#include "common/haloes/reach_filter.hpp"
#include "common/prefaulted_buffer.hpp"
#include "common/prepare_points.hpp"

namespace halotree::haloes {

struct Rules {
  double reach = 0;
  Row minGroupSize = 1;
  bool countAttached = false;
  std::size_t attaching = 0;  // How many particles will be attached.
  BuildOptions build;
};

// Each particle's row in the catalogue, in input order.
struct Membership {
  std::size_t groupCount = 0;
  Buffer<Group> linking;
  Buffer<Group> attaching;
};

class Grouping {
 public:
  // `members` has its index and masses, and gets the rest.
  Grouping(Members& members, const Rules& rules, Control& control) : members_(members), rules_(rules) {
    const std::size_t count = members.index->size();
    keepOneIfEqual(members.masses, control);
    labels_ = members.index->fofLabels({rules.reach, Order::kZ}, control);
    members.sorted = members.index->view(control);
    sizes_ = filledBuffer<Row>(count, 0, control);
    parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
      countLabels(begin, end, [&](std::size_t i) { return labels_[i]; });
    });
    attached_ = filledBuffer(rules.attaching, kUngrouped, control);
    if (rules.attaching == 0) return;
    filter_ = ReachFilter(
        members.sorted.coordinates, count, members.index->space(), rules.reach,
        [&](std::size_t i) { return takesMembers(labels_[i]); }, control);
  }

  // Gives `count` particles, from row `first` of those that attach, the group of their nearest linking
  // particle.
  void attach(const double* positions, const double* masses, std::size_t first, std::size_t count,
              Control& control) {
    const Buffer<Row> near = compact<Row>(
        count, control, [&](std::size_t i) { return filter_.passes(positions + 3 * i); },
        [](std::size_t i) { return Row(i); });
    if (near.size() == 0) return;
    Buffer<double> queries(3 * near.size());
    parallelRuns(control, near.size(), kRun, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        std::copy_n(positions + 3 * std::size_t{near[i]}, 3, &queries[3 * i]);
    });
    const Buffer<Row> nearest = findNearest(queries.data(), Row(near.size()), control);
    const auto joins = [&](std::size_t i) {
      return nearest[i] != kNoneInReach && takesMembers(labels_[nearest[i]]);
    };
    Buffer<Member> joined = compact<Member>(near.size(), control, joins, [&](std::size_t i) {
      const double* x = &queries[3 * i];
      const Group group = attached_[first + near[i]] = Group(labels_[nearest[i]]);
      return Member{{x[0], x[1], x[2]}, masses[near[i]], group};
    });
    if (rules_.countAttached) {
      parallelRuns(control, joined.size(), kRun, [&](std::size_t begin, std::size_t end) {
        countLabels(begin, end, [&](std::size_t i) { return Row(joined[i].group); });
      });
    }
    members_.listed.push_back(std::move(joined));
  }

  // Rows go by descending counted size, and then by the input row of the group's first member in z-order.
  Membership number(Control& control) && {
    const std::size_t count = labels_.size();
    const Row* order = members_.sorted.order;
    struct Ranked {
      std::uint64_t key;
      Row label;
    };
    Buffer<Ranked> kept = compact<Ranked>(
        count, control, [&](std::size_t label) { return isKept(Row(label)); },
        [&](std::size_t label) {
          return Ranked{std::uint64_t{~sizes_[label]} << 32 | order[label], Row(label)};
        });
    std::sort(kept.begin(), kept.end(), [](const Ranked& a, const Ranked& b) { return a.key < b.key; });
    sizes_ = {};

    // A label is a member of its own group, so its entry can be written first and then serve the others.
    Buffer<Group> groups = filledBuffer(count, kUngrouped, control);
    for (std::size_t row = 0; row < kept.size(); ++row) groups[kept[row].label] = Group(row);
    parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        if (labels_[i] != i) groups[i] = groups[labels_[i]];
      }
    });
    labels_ = {};  // First, so that the membership takes its pages.
    Membership membership{kept.size(), filledBuffer(count, kUngrouped, control), std::move(attached_)};
    parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        if (groups[i] != kUngrouped) membership.linking[order[i]] = groups[i];
      }
    });
    parallelRuns(control, membership.attaching.size(), kRun, [&](std::size_t begin, std::size_t end) {
      for (Group* group = &membership.attaching[begin]; group != &membership.attaching[end]; ++group) {
        if (*group != kUngrouped) *group = groups[*group];
      }
    });
    for (Buffer<Member>& list : members_.listed) {
      parallelRuns(control, list.size(), kRun, [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i) list[i].group = groups[list[i].group];
      });
    }
    members_.groups = std::move(groups);
    return membership;
  }

  std::size_t attachingCount() const { return attached_.size(); }

 private:
  bool isKept(Row label) const { return sizes_[label] >= rules_.minGroupSize; }
  bool takesMembers(Row label) const { return rules_.countAttached || isKept(label); }

  // Relaxed: the sizes are read once the threads are joined. Neighbours mostly share a label.
  template <class LabelAt>
  void countLabels(std::size_t begin, std::size_t end, LabelAt labelAt) {
    for (std::size_t i = begin, next; i < end; i = next) {
      for (next = i + 1; next < end && labelAt(next) == labelAt(i);) ++next;
      __atomic_fetch_add(&sizes_[labelAt(i)], Row(next - i), __ATOMIC_RELAXED);
    }
  }

  Buffer<Row> findNearest(const double* positions, Row count, Control& control) const {
    const Index<double>& index = *members_.index;
    const Space<double>& space = index.space();
    // Two sources within half the reach of a query are linked, so either tells its group. The margin is for
    // rounding, which across a periodic face grows with the period.
    double nearEnough = 0.49 * rules_.reach;
    for (int axis = 0; axis < 3; ++axis) {
      if (space.isPeriodic(axis) && rules_.reach < 1e-12 * space.period[axis]) nearEnough = 0;
    }
    if (Buffer<Row> found = index.nearest({positions, count, rules_.reach, nearEnough}, control))
      return found;

    Buffer<double> points(3 * std::size_t{count});
    parallelRuns(control, points.size(), kRun, [&](std::size_t begin, std::size_t end) {
      std::copy(positions + begin, positions + end, &points[begin]);
    });
    checkDistanceRange(preparePoints(points, space, "findHaloes", control), "findHaloes");
    const auto queries = linkedBackend().build(std::move(points), space, rules_.build, control);
    KnnRequest<double> request;
    request.queries = queries.get();
    request.indexOrder = Order::kZ;
    request.distances = request.indices = true;
    KnnResult<double> found = index.knn(request, control);
    parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        if (!(found.distances[i] <= rules_.reach)) found.indices[i] = kNoneInReach;
      }
    });
    return std::move(found.indices);
  }

  Members& members_;
  Rules rules_;
  Buffer<Row> labels_;  // In z-order.
  Buffer<Row> sizes_;   // By label.
  Buffer<Group> attached_;
  ReachFilter filter_;  // Of the linking particles whose groups take members.
};

}  // namespace halotree::haloes
