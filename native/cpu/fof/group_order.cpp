// Each run of rows counts and places the groups that start in it. Only the few groups that go on into later
// runs are settled by one thread.
#include "cpu/fof/group_order.hpp"

#include <unordered_map>
#include <vector>

#include "common/prefaulted_buffer.hpp"

namespace halotree::cpu {
namespace {

constexpr std::size_t kRowsPerRun = 1 << 16;

struct LabelRun {
  // By the label of each group from an earlier run: its members here, and later the next place for one.
  std::unordered_map<Row, Row> earlierGroups;
  Row members = 0;  // Of the groups that start here, wherever they are.
  Row firstPlace = 0;
  std::vector<Row> counts, offsets;
};

// Calls visit(row, entry in earlierGroups) for the run's members of earlier groups.
template <class Visit>
void forEachOfEarlierGroup(const Buffer<Row>& labels, std::size_t begin, std::size_t end, LabelRun& run,
                           Visit visit) {
  Row lastLabel = Row(begin);
  Row* entry = nullptr;
  for (std::size_t row = begin; row < end; ++row) {
    if (labels[row] >= begin) continue;
    if (labels[row] != lastLabel) entry = &run.earlierGroups[lastLabel = labels[row]];
    visit(Row(row), *entry);
  }
}

}  // namespace

void sortByGroup(const Buffer<Row>& labels, Row minGroupSize, Control& control, CatalogueResult& result) {
  std::vector<LabelRun> runs((labels.size() + kRowsPerRun - 1) / kRowsPerRun);
  const auto forEachLabelRun = [&](auto body) {
    parallelRuns(control, labels.size(), kRowsPerRun,
                 [&](std::size_t begin, std::size_t end) { body(runs[begin / kRowsPerRun], begin, end); });
  };
  // By label: first the group's size, and then the next place for a member.
  Buffer<Row> cursors = prefaultedBuffer<Row>(labels.size(), control);
  forEachLabelRun([&](LabelRun& run, std::size_t begin, std::size_t end) {
    Row members = 0;
    for (std::size_t row = begin; row < end; ++row) {
      cursors[row] = 0;
      if (labels[row] >= begin) ++cursors[labels[row]], ++members;
    }
    run.members = members;
    forEachOfEarlierGroup(labels, begin, end, run, [](Row, Row& count) { ++count; });
  });

  for (const LabelRun& run : runs) {
    for (const auto& [label, count] : run.earlierGroups) {
      cursors[label] += count;
      runs[label / kRowsPerRun].members += count;
    }
  }
  for (Row place = 0; LabelRun& run : runs) run.firstPlace = std::exchange(place, place + run.members);

  result.order = prefaultedBuffer<Row>(labels.size(), control);
  forEachLabelRun([&](LabelRun& run, std::size_t begin, std::size_t end) {
    Row placed = run.firstPlace;
    for (std::size_t row = begin; row < end; ++row) {
      // Only a group's first row has a size, and it comes before the members.
      const Row count = std::exchange(cursors[row], placed);
      if (count >= larger(minGroupSize, Row{1})) {
        run.counts.push_back(count);
        run.offsets.push_back(placed);
      }
      placed += count;
      if (labels[row] >= begin) result.order[cursors[labels[row]]++] = Row(row);
    }
  });

  std::vector<std::size_t> firstGroup{0};
  for (LabelRun& run : runs) {
    for (auto& [label, count] : run.earlierGroups)
      count = std::exchange(cursors[label], cursors[label] + count);
    firstGroup.push_back(firstGroup.back() + run.counts.size());
  }
  result.count = Buffer<Row>(firstGroup.back());
  result.offset = Buffer<Row>(firstGroup.back());
  forEachLabelRun([&](LabelRun& run, std::size_t begin, std::size_t end) {
    forEachOfEarlierGroup(labels, begin, end, run, [&](Row row, Row& place) { result.order[place++] = row; });
    std::copy(run.counts.begin(), run.counts.end(), result.count.data() + firstGroup[begin / kRowsPerRun]);
    std::copy(run.offsets.begin(), run.offsets.end(), result.offset.data() + firstGroup[begin / kRowsPerRun]);
  });
}

}  // namespace halotree::cpu
