// A rank's friends-of-friends labels, while the pieces of groups that span ranks are merged.
#pragma once

#include "cuda/ranks/owned_points.cuh"

namespace halotree::cuda {

static __global__ void renameFirsts(const Row* firsts, const Row* renamed, std::size_t count, Row* labels) {
  const std::size_t i = threadIndex();
  if (i < count) labels[firsts[i]] = renamed[i];
}

// Only the pieces' first members are read by others. Each has its final label, so none of them is written.
static __global__ void followFirsts(Row* labels, Row size) {
  const std::size_t z = threadIndex();
  if (z >= size) return;
  const Row label = labels[z];
  if (label < size && labels[label] != label) labels[z] = labels[label];
}

// `ids` and `order` are null for z rows.
static __global__ void nameGroups(const Row* labels, Row size, const GlobalRow* ids, const Row* order,
                                  GlobalRow firstZ, const GlobalRow* foreignNames, PackedView names) {
  const std::size_t z = threadIndex();
  if (z >= size) return;
  const Row label = labels[z];
  const GlobalRow name = label >= size ? foreignNames[label - size] : ids ? ids[label] : firstZ + label;
  names.set(order ? order[z] : z, name);
}

template <class Real>
class CudaLabels final : public DeviceLabels {
 public:
  CudaLabels(const OwnedPoints<Real>& owned, DeviceArray<Row> labels)
      : owned_(owned), labels_(std::move(labels)) {}

  Buffer<Row> of(std::span<const Row> rows) const override {
    owned_.use();
    return downloadValuesAt(labels_.data(), rows);
  }

  Buffer<Row> download() const override {
    owned_.use();
    return labels_.download();
  }

  void rename(std::span<const Row> firsts, std::span<const Row> labels) override {
    owned_.use();
    const DeviceArray<Row> rows = upload(firsts), renamed = upload(labels);
    launchThreads(renameFirsts, rows.size(), rows.data(), renamed.data(), rows.size(), labels_.data());
    launchThreads(followFirsts, labels_.size(), labels_.data(), Row(labels_.size()));
    check(cudaDeviceSynchronize(), "merging the groups");
  }

  PackedRows names(Order order, std::span<const GlobalRow> foreignNames) const override {
    owned_.use();
    const bool byInput = order == Order::kInput;
    const Row size = Row(labels_.size());
    const DeviceArray<GlobalRow> foreign = upload(foreignNames);
    Scratch<Row> memory;
    const PackedView names = PackedView::in(memory, size, byInput && owned_.narrow);
    launchThreads(nameGroups, size, labels_.data(), size, byInput ? owned_.ids.data() : nullptr,
                  byInput ? owned_.points.order : nullptr, owned_.firstZ, foreign.data(), names);
    return names.download(memory, size);
  }

 private:
  const OwnedPoints<Real>& owned_;
  DeviceArray<Row> labels_;
};

}  // namespace halotree::cuda
