// SWIFT's groups on any back end: link, attach other particles a batch at a time, and number the groups.
// Until they are numbered, a group's label is the place in z-order of its first member.
#pragma once

#include <numeric>

#include "common/haloes/cell_filter.hpp"
#include "common/haloes/members.hpp"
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
    labels_ = members.index->fofLabels({rules.reach, Order::kZ}, control);
    members.sorted = members.index->view(control);
    sizes_ = filledBuffer<Row>(count, 0, control);
    parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
      countLabels(begin, end, [&](std::size_t i) { return labels_[i]; });
    });
    attached_ = filledBuffer(rules.attaching, kUngrouped, control);
    if (rules.attaching > 0 && !rules.countAttached) markGroups(control);
  }

  // Gives `count` particles, from row `first` of those that attach, the group of their nearest linking
  // particle.
  void attach(const double* positions, const double* masses, std::size_t first, std::size_t count,
              Control& control) {
    const Buffer<Row> rows = compact<Row>(
        count, control, [&](std::size_t i) { return !filter_ || filter_->mayBeMarked(positions + 3 * i); },
        [](std::size_t i) { return Row(i); });
    if (rows.size() == 0) return;
    Buffer<double> points(3 * rows.size());
    parallelRuns(control, rows.size(), kRun, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        std::copy_n(positions + 3 * std::size_t{rows[i]}, 3, &points[3 * i]);
    });
    const Space<double>& space = members_.index->space();
    checkDistanceRange(preparePoints(points, space, "findHaloes", control), "findHaloes");
    const auto queries = linkedBackend().build(std::move(points), space, rules_.build, control);
    KnnRequest<double> request;
    request.queries = queries.get();
    request.rowOrder = request.indexOrder = Order::kZ;
    request.distances = request.indices = true;
    const KnnResult<double> nearest = members_.index->knn(request, control);

    const SortedView<double> sorted = queries->view(control);
    const auto joins = [&](std::size_t i) {
      return nearest.distances[i] <= rules_.reach &&
             (rules_.countAttached || isKept(labels_[nearest.indices[i]]));
    };
    Buffer<Member> joined = compact<Member>(rows.size(), control, joins, [&](std::size_t i) {
      const std::size_t row = rows[sorted.order[i]];
      const double* x = sorted.coordinates + i;
      attached_[first + row] = Group(labels_[nearest.indices[i]]);
      return Member{{x[0], x[rows.size()], x[2 * rows.size()]}, masses[row], attached_[first + row]};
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
    filter_.reset();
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
    Membership membership{kept.size(), prefaultedBuffer<Group>(count, control), std::move(attached_)};
    parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        if (labels_[i] != i) groups[i] = groups[labels_[i]];
        membership.linking[order[i]] = groups[i];
      }
    });
    labels_ = {};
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

  // Relaxed: the sizes are read once the threads are joined. Neighbours mostly share a label.
  template <class LabelAt>
  void countLabels(std::size_t begin, std::size_t end, LabelAt labelAt) {
    for (std::size_t i = begin, next; i < end; i = next) {
      for (next = i + 1; next < end && labelAt(next) == labelAt(i);) ++next;
      __atomic_fetch_add(&sizes_[labelAt(i)], Row(next - i), __ATOMIC_RELAXED);
    }
  }

  // About half of the gas is far from any group, and then needs no search.
  void markGroups(Control& control) {
    const std::size_t count = labels_.size();
    CellFilter filter(members_.index->space(), rules_.reach, count, control);
    std::atomic<bool> isUnsure{false};
    parallelRuns(control, count, kRun, [&](std::size_t begin, std::size_t end) {
      const double* x = members_.sorted.coordinates;
      std::optional<CellFilter::Cells> previous;
      for (std::size_t i = begin; i < end; ++i) {
        if (!isKept(labels_[i])) continue;
        const double point[3] = {x[i], x[count + i], x[2 * count + i]};
        const auto cells = filter.cellsNear(point);
        if (!cells) return isUnsure.store(true);
        if (cells != previous) filter.mark(*cells);
        previous = cells;
      }
    });
    if (!isUnsure) filter_ = std::move(filter);
  }

  Members& members_;
  Rules rules_;
  Buffer<Row> labels_;  // In z-order.
  Buffer<Row> sizes_;   // By label.
  Buffer<Group> attached_;
  std::optional<CellFilter> filter_;
};

}  // namespace halotree::haloes
