// From labels to groups: a stable sort by label, and then the runs that are long enough to get a row.
#pragma once

#include "common/group_sums.hpp"
#include "common/z_order.hpp"
#include "cuda/warp.cuh"

namespace halotree::cuda {

struct GroupsView {
  const Row* members;  // Every point's z index, by group and then in z-order.
  const Row* offset;
  const Row* count;
  const Wide* firstBlock;  // Of kSumBlock members; one a group, and the total.
  Row size;
};

struct Groups {
  DeviceArray<Row> members, offset, count;
  DeviceArray<Wide> firstBlock;
  std::size_t blocks = 0;

  std::size_t size() const { return count.size(); }
  GroupsView view() const {
    return {members.data(), offset.data(), count.data(), firstBlock.data(), Row(size())};
  }
};

static __global__ void keyByLabel(const Row* labels, Row size, Wide* keys, Row* members) {
  const std::size_t i = threadIndex();
  if (i >= size) return;
  keys[i] = labels[i];
  members[i] = Row(i);
}

static __global__ void flagGroups(const Wide* keys, Row size, Row minGroupSize, Wide* flags) {
  const std::size_t i = threadIndex();
  if (i >= size) return;
  const std::size_t last = i + minGroupSize - 1;
  flags[i] = (i == 0 || keys[i - 1] != keys[i]) && last < size && keys[last] == keys[i];
}

static __global__ void measureGroups(const Wide* keys, Row size, const Wide* groupsBefore, Row* offset,
                                     Row* count, Wide* blocks) {
  const std::size_t i = threadIndex();
  if (i >= size || groupsBefore[i + 1] == groupsBefore[i]) return;
  const Wide group = groupsBefore[i];
  const Row others = countWhile(size - 1 - Row(i), [&](Row ahead) { return keys[i + ahead] == keys[i]; });
  offset[group] = Row(i);
  count[group] = others + 1;
  blocks[group] = others / kSumBlock + 1;
}

// The labels are in z-order.
inline Groups gatherGroups(const DeviceArray<Row>& labels, Row minGroupSize) {
  const Row size = Row(labels.size());
  Groups groups;
  if (size == 0) return groups;
  groups.members = DeviceArray<Row>(size);
  DeviceArray<Wide> keys(size);
  launchThreads(keyByLabel, size, labels.data(), size, keys.data(), groups.members.data());
  sortPairs(keys, groups.members, highestSetBit(size) + 1);

  DeviceArray<Wide> groupsBefore(size + std::size_t{1});
  launchThreads(flagGroups, size, keys.data(), size, larger(minGroupSize, Row{1}), groupsBefore.data());
  const std::size_t kept = countsToOffsets(groupsBefore);
  groups.offset = DeviceArray<Row>(kept);
  groups.count = DeviceArray<Row>(kept);
  groups.firstBlock = DeviceArray<Wide>(kept + 1);
  launchThreads(measureGroups, size, keys.data(), size, groupsBefore.data(), groups.offset.data(),
                groups.count.data(), groups.firstBlock.data());
  groups.blocks = countsToOffsets(groups.firstBlock);
  return groups;
}

}  // namespace halotree::cuda
