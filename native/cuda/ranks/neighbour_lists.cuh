// A batch of kNN on a rank, from the search of its own sources to rows that are ready to send.
#pragma once

#include "cuda/ranks/ghost_selection.cuh"
#include "cuda/ranks/list_kernels.cuh"
#include "cuda/ranks/owned_points.cuh"

namespace halotree::cuda {

// A DeviceShare of this back end.
template <class Real>
struct ShareOfPoints : DeviceShare<Real> {
  const OwnedPoints<Real> owned;

  ShareOfPoints(const DeviceIndex<Real>& index, const Arrivals& arrivals) : owned(index, arrivals) {}
};

template <class Real>
class CudaLists final : public DeviceLists<Real> {
 public:
  explicit CudaLists(const OwnedPoints<Real>& sources) : sources_(sources), dim_(sources.points.dim) {
    sources.use();
    const Row size = sources.points.size;
    zIndex_ = DeviceArray<Row>(size);
    launchThreads(invertOrder, size, sources.points.order, size, zIndex_.data());
  }

  void search(const DeviceShare<Real>& queries, RowRange rows, const KnnOutputs& outputs) override {
    sources_.use();
    owners_ = &static_cast<const ShareOfPoints<Real>&>(queries).owned;
    first_ = rows.begin;
    queries_ = owners_->rows(rows);
    outputs_ = outputs;
    const std::size_t cells = std::size_t(queries_.count) * outputs.k;
    lists_ = {neighbours_.reserve(cells), outputs.offsets ? offsets_.reserve(cells * dim_) : nullptr,
              outputs.k, dim_};
    reserveForGhosts();
    launchThreads(startLists<Real>, cells, findNearest(queries_), lists_, reaches_.reserve(queries_.count));
  }

  RowLists listsReaching(const TopCells<Real>& cells) override {
    return selection_.find(queries_, {reaches_.data(), nullptr, 1, false}, cells, sources_.index.space());
  }

  Buffer<Real> ghosts(std::span<const Row> lists) override {
    const std::size_t size = lists.size() * (dim_ + 1);
    launchThreads(packGhosts<Real>, lists.size(), queries_, lists_, rows_.upload(lists), lists.size(),
                  ghosts_.reserve(size));
    return ghosts_.download(size);
  }

  FoundNeighbours<Real> answer(const Buffer<Real>& ghosts) override {
    const Row count = Row(ghosts.size() / (dim_ + 1));
    const NearestView<Real> nearest = findNearest({ghosts_.upload(ghosts), std::size_t(dim_ + 1), 1, count});
    launchThreads(countAnswers<Real>, count, nearest, rows_.reserve(count));
    Buffer<Row> counts = rows_.download(count);
    const std::size_t total = uploadStarts(counts), offsets = outputs_.offsets ? total * dim_ : 0;
    answers_.reserve(total);
    answerOffsets_.reserve(offsets);
    if (total > 0)
      launchThreads(writeAnswers<Real>, std::size_t(count) * nearest.found, nearest, starts_.data(),
                    answers());
    return {std::move(counts), answers_.download(total), answerOffsets_.download(offsets)};
  }

  void merge(std::span<const Row> lists, std::span<const GlobalRow> starts,
             const FoundNeighbours<Real>& found) override {
    if (found.neighbours.size() == 0) return;
    uploadStarts(found.counts);
    rows_.upload(lists);
    answers_.upload(found.neighbours);
    answerOffsets_.upload(found.offsets);
    for (std::size_t rank = 0; rank + 1 < starts.size(); ++rank) {
      const std::size_t first = starts[rank], count = starts[rank + 1] - first;
      launchThreads(mergeAnswers<Real>, count, lists_, rows_.data() + first, starts_.data() + first, count,
                    answers());
    }
  }

  KnnRows<Real> finish(bool sorted) override {
    const Row count = queries_.count;
    const bool byInput = outputs_.order == Order::kInput;
    launchThreads(findResultRows, count, byInput ? owners_->ids.data() + first_ : nullptr,
                  owners_->firstZ + first_, count, resultRows_.reserve(count), chosen_.reserve(count));
    if (sorted && byInput)
      sortFirstPairs(resultRows_.array(), chosen_.array(), count, owners_->narrow ? 32 : 64, sortScratch_);

    const std::size_t cells = std::size_t(count) * outputs_.k;
    const auto table = [](bool wanted, Scratch<Real>& memory, std::size_t size) {
      return wanted ? memory.reserve(size) : nullptr;
    };
    // The search's and the answers' memory is free by now.
    const TablesView<Real> tables{
        outputs_.indices ? PackedView::in(nearest_, cells, sorted && sources_.narrow)
                         : PackedView{nullptr, false},
        table(outputs_.distances, distances_, cells), table(outputs_.offsets, answerOffsets_, cells * dim_),
        table(outputs_.kthDistance, reaches_, count), table(outputs_.meanDistance, ghosts_, count)};
    launchThreads(writeTables<Real>, cells, lists_, chosen_.data(), count, tables);

    KnnRows<Real> rows;
    rows.rows = Buffer<GlobalRow>(count);
    copyBytes(rows.rows.data(), resultRows_.data(), count * sizeof(GlobalRow), cudaMemcpyDeviceToHost);
    if (outputs_.indices) rows.indices = tables.indices.download(nearest_, cells);
    if (outputs_.distances) rows.distances = distances_.download(cells);
    if (outputs_.offsets) rows.offsets = answerOffsets_.download(cells * dim_);
    if (outputs_.kthDistance) rows.kthDistance = reaches_.download(count);
    if (outputs_.meanDistance) rows.meanDistance = ghosts_.download(count);
    return rows;
  }

 private:
  // The first batch may lie far from any other rank. Room for as many ghosts as queries spares later ones
  // an allocation, unless they get more.
  void reserveForGhosts() {
    const std::size_t count = queries_.count, cells = count * outputs_.k;
    ghosts_.reserve(count * (dim_ + 1));
    rows_.reserve(count);
    starts_.reserve(count + 1);
    answers_.reserve(cells);
    if (outputs_.offsets) answerOffsets_.reserve(cells * dim_);
  }

  NearestView<Real> findNearest(const StridedPoints<Real>& queries) {
    const Row found = smaller(outputs_.k, sources_.points.size);
    Row* rows = nearest_.reserve(std::size_t(queries.count) * found);
    if (queries.count > 0 && found > 0) sources_.index.nearestRows(queries, found, zIndex_.data(), rows);
    return {
        queries,         rows,          found, sources_.points, sources_.index.space(), sources_.ids.data(),
        sources_.firstZ, outputs_.order};
  }

  // Returns the total.
  std::size_t uploadStarts(const Buffer<Row>& counts) {
    std::vector<GlobalRow> starts{0};
    for (const Row count : counts) starts.push_back(starts.back() + count);
    starts_.upload(starts);
    return starts.back();
  }

  ListsView<Real> answers() {
    return {answers_.data(), outputs_.offsets ? answerOffsets_.data() : nullptr, 0, dim_};
  }

  const OwnedPoints<Real>& sources_;
  const int dim_;
  DeviceArray<Row> zIndex_;

  // The batch.
  const OwnedPoints<Real>* owners_ = nullptr;
  Row first_ = 0;
  StridedPoints<Real> queries_{};
  KnnOutputs outputs_{};
  ListsView<Real> lists_{};

  GhostSelection<Real> selection_;
  Scratch<Neighbour<Real>> neighbours_, answers_;
  Scratch<Real> offsets_, answerOffsets_, reaches_, ghosts_, distances_;
  Scratch<Row> nearest_, rows_;
  Scratch<GlobalRow> starts_;
  Scratch<Wide> resultRows_;
  Scratch<Row> chosen_;
  SortScratch sortScratch_;
};

}  // namespace halotree::cuda
