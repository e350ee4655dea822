// Nearest neighbours, a batch of queries at a time. A query is first answered from its own rank's points.
// If that ball reaches another rank's outline the query goes there as a ghost, and whatever is found inside
// the ball comes back and is merged. So no rank ever holds more than a batch of foreign points.
#pragma once

#include "mpi/domain.hpp"

namespace halotree::mpi {

struct KnnOptions {
  Row k;
  Order order;  // Of both the rows and the indices.
  std::size_t batchRows;
  bool distances, indices, offsets, kthDistance, meanDistance;
};

template <class Real>
struct KnnTables {
  Buffer<Real> distances;
  Buffer<GlobalRow> indices;
  Buffer<Real> offsets;
  Buffer<Real> kthDistance;
  Buffer<Real> meanDistance;
  Buffer<GlobalRow> rows;  // Of a batch that is left in place: where its queries stand in the output.
};

// The finished neighbour lists of the queries in z rows [begin, end). Making one is collective.
template <class Real>
class KnnBatch {
 public:
  KnnBatch(const Domain<Real>& sources, const Domain<Real>& queries, const KnnOptions& options,
           std::size_t begin, std::size_t end, Control& control)
      : sources_(sources),
        queries_(queries),
        options_(options),
        k_(options.k),
        begin_(begin),
        rows_(end - begin),
        ids_(sources.ids(control)),
        control_(control) {
    searchHere();
    const auto reachOf = [this](std::size_t z) { return distances_[(z - begin_ + 1) * k_ - 1]; };
    const RowLists lists =
        sources.outlines.rowsNear(queries.points, begin, end, control, reachOf, sources.otherRanks());
    forEachSlice(sources.world, lists, options.batchRows, [&](const GhostSlice& slice) {
      const Buffer<Real> ghosts = slice.sendRows(queries.points.at(0), dim());
      const Buffer<Real> reaches = slice.send<Real>(1, [&](Row z, Real* to) { *to = reachOf(z); });
      mergeAnswers(slice, answerGhosts(slice.exchange.received, ghosts, reaches));
    });
  }

  // Calls use(table, width, sent, write) for each table asked for. write(i, to) gives the batch's row i, as
  // values of the type of `sent`.
  template <class Use>
  void forEachTable(KnnTables<Real>& tables, Use use) const {
    const std::size_t k = k_;
    const Real* distances = distances_.data();
    const auto indices = [this](Row i, auto* to) { writeIndices(i, to); };
    const auto copy = [=](Row i, Real* to) { copyRow(distances + i * k, k, to); };
    const auto offsets = [this](Row i, Real* to) { writeOffsets(i, to); };
    const auto kth = [=](Row i, Real* to) { *to = distances[i * k + k - 1]; };
    const auto mean = [=](Row i, Real* to) {
      *to = Real(std::accumulate(distances + i * k, distances + i * k + k, 0.0) / double(k));
    };
    if (options_.distances) use(tables.distances, k, Real{}, copy);
    if (options_.indices && sources_.isNarrow()) use(tables.indices, k, Row{}, indices);
    if (options_.indices && !sources_.isNarrow()) use(tables.indices, k, GlobalRow{}, indices);
    if (options_.offsets) use(tables.offsets, k * dim(), Real{}, offsets);
    if (options_.kthDistance) use(tables.kthDistance, 1, Real{}, kth);
    if (options_.meanDistance) use(tables.meanDistance, 1, Real{}, mean);
  }

 private:
  // A source on another rank.
  struct Found {
    GlobalRow id;
    GlobalRow z;
    Row ghost;  // Its query's place among those sent to that rank.
    Real squared;
  };

  struct Answers {
    Counts counts;
    std::vector<Found> found;
    std::vector<Real> points;
  };

  static constexpr Row kNobody = UINT32_MAX;

  int dim() const { return sources_.space.dim; }
  bool isHere(Row entry) const { return entry < sources_.size(); }

  KnnResult<Real> search(KnnRequest<Real> request) const {
    request.k = Row(std::min(k_, sources_.size()));
    request.indexOrder = Order::kZ;
    request.distances = request.indices = true;
    return sources_.index->knn(request, control_);
  }

  // Rows are padded, with an infinite distance, where this rank has fewer than k sources.
  void searchHere() {
    const std::size_t found = rows_ > 0 ? std::min(k_, sources_.size()) : 0;
    KnnResult<Real> result;
    if (found > 0) {
      KnnRequest<Real> request;
      if (&queries_ != &sources_) request.queries = queries_.index.get();
      request.rowOrder = Order::kZ;
      request.batch = RowRange{Row(begin_), Row(begin_ + rows_)};
      result = search(request);
    }
    distances_ = found == k_ ? std::move(result.distances) : Buffer<Real>(rows_ * k_);
    entries_ = found == k_ ? std::move(result.indices) : Buffer<Row>(rows_ * k_);
    for (std::size_t i = 0; found < k_ && i < rows_; ++i) {
      for (std::size_t j = 0; j < k_; ++j) {
        distances_[i * k_ + j] = j < found ? result.distances[i * found + j] : Real(INFINITY);
        entries_[i * k_ + j] = j < found ? result.indices[i * found + j] : kNobody;
      }
    }
  }

  Answers answerGhosts(const Layout& senders, const Buffer<Real>& ghosts, const Buffer<Real>& reaches) const {
    Answers answers{Counts(senders.ranks(), 0), {}, {}};
    if (senders.total() == 0) return answers;
    const auto index = sources_.engine.buildCopy(ghosts.data(), senders.total(), sources_.space, control_);
    KnnRequest<Real> request;
    request.queries = index.get();
    const KnnResult<Real> result = search(request);
    const std::size_t k = result.indices.size() / senders.total();
    for (std::size_t ghost = 0; ghost < senders.total(); ++ghost) {
      const int sender = senders.ownerOf(ghost);
      for (std::size_t at = ghost * k; at < ghost * k + k && result.distances[at] <= reaches[ghost]; ++at) {
        const Row z = result.indices[at];
        const Real* point = sources_.points.at(z);
        const Real squared = squaredDistance(&ghosts[ghost * dim()], point, sources_.space.period, dim());
        answers.found.push_back({ids_[z], sources_.globalZ(z), Row(ghost - senders.begin(sender)), squared});
        if (options_.offsets) answers.points.insert(answers.points.end(), point, point + dim());
        ++answers.counts[sender];
      }
    }
    return answers;
  }

  void mergeAnswers(const GhostSlice& slice, const Answers& answers) {
    const Exchange replies = Exchange::agree(sources_.world, answers.counts);
    const Buffer<Found> found = replies.move(answers.found.data());
    const Buffer<Real> points =
        options_.offsets ? replies.move(answers.points.data(), dim()) : Buffer<Real>();
    for (int peer = 0; peer < sources_.world.size; ++peer) {
      for (std::size_t at = replies.received.begin(peer), next; at < replies.received.end(peer); at = next) {
        for (next = at; next < replies.received.end(peer) && found[next].ghost == found[at].ghost;) ++next;
        const Row z = slice.rows[slice.exchange.sent.begin(peer) + found[at].ghost];
        mergeRow(z, {&found[at], next - at}, points ? &points[at * dim()] : nullptr);
      }
    }
  }

  // Distinct squares can share a root, so equal distances are settled as the back ends settle them.
  bool precedes(const Found& found, Row z, Real distance, Row entry) const {
    if (entry == kNobody) return true;
    if (std::sqrt(found.squared) != distance) return std::sqrt(found.squared) < distance;
    if (!isHere(entry)) {
      const Found& other = foreign_[entry - sources_.size()];
      return std::pair(found.squared, found.id) < std::pair(other.squared, other.id);
    }
    const Real squared =
        squaredDistance(queries_.points.at(z), sources_.points.at(entry), sources_.space.period, dim());
    return std::pair(found.squared, found.id) < std::pair(squared, ids_[entry]);
  }

  // Counts how many of the sorted newcomers make the list, and then merges from the back, in place.
  void mergeRow(Row z, std::span<const Found> found, const Real* points) {
    Real* distances = &distances_[(z - begin_) * k_];
    Row* entries = &entries_[(z - begin_) * k_];
    const auto beats = [&](std::size_t newcomer, std::size_t held) {
      return precedes(found[newcomer], z, distances[held], entries[held]);
    };
    std::size_t joining = 0;
    while (joining < found.size() && beats(joining, k_ - 1 - joining)) ++joining;
    for (std::size_t kept = k_ - joining; joining > 0;) {
      const std::size_t to = kept + joining - 1;
      if (kept > 0 && beats(joining - 1, kept - 1)) {
        distances[to] = distances[--kept];
        entries[to] = entries[kept];
        continue;
      }
      distances[to] = std::sqrt(found[--joining].squared);
      entries[to] = Row(sources_.size() + foreign_.size());
      foreign_.push_back(found[joining]);
      hasForeign_[z - begin_] = true;
      if (points)
        foreignPoints_.insert(foreignPoints_.end(), points + joining * dim(), points + (joining + 1) * dim());
    }
  }

  template <class Name>
  void writeIndices(Row i, Name* to) const {
    const std::size_t k = k_, here = sources_.size();
    const Row* entries = &entries_[i * k];
    const bool byInput = options_.order == Order::kInput;
    if (std::is_same_v<Name, Row> && byInput && !hasForeign_[i]) {
      const Row* ids = ids_.low;
      for (std::size_t j = 0; j < k; ++j) to[j] = ids[entries[j]];
      return;
    }
    for (std::size_t j = 0; j < k; ++j) {
      const Row entry = entries[j];
      if (entry < here)
        to[j] = Name(byInput ? ids_[entry] : sources_.globalZ(entry));
      else
        to[j] = Name(byInput ? foreign_[entry - here].id : foreign_[entry - here].z);
    }
  }

  void writeOffsets(Row i, Real* to) const {
    const Real* query = queries_.points.at(begin_ + i);
    for (const Row entry : std::span(&entries_[i * k_], k_)) {
      const Real* point =
          isHere(entry) ? sources_.points.at(entry) : &foreignPoints_[(entry - sources_.size()) * dim()];
      for (int axis = 0; axis < dim(); ++axis)
        *to++ = wrappedOffset(query[axis], point[axis], sources_.space.period[axis]);
    }
  }

  const Domain<Real>& sources_;
  const Domain<Real>& queries_;
  const KnnOptions& options_;
  const std::size_t k_, begin_, rows_;
  const typename Domain<Real>::Ids ids_;
  Control& control_;
  Buffer<Real> distances_;
  Buffer<Row> entries_;  // A z row here, or the number of sources here plus a place in foreign_.
  std::vector<bool> hasForeign_ = std::vector<bool>(rows_);
  std::vector<Found> foreign_;
  std::vector<Real> foreignPoints_;
};

// One batch's tables, left on the rank that owns its queries.
template <class Real>
KnnTables<Real> knnInPlace(const Domain<Real>& sources, const Domain<Real>& queries,
                           const KnnOptions& options, RowRange rows, Control& control) {
  KnnTables<Real> tables;
  const std::size_t count = rows.end - rows.begin;
  KnnBatch<Real>(sources, queries, options, rows.begin, rows.end, control)
      .forEachTable(tables, [&]<class T>(Buffer<T>& table, std::size_t width, auto, auto write) {
        table = Buffer<T>(count * width);
        forEachRow(control, count, [&](std::size_t i) { write(Row(i), &table[i * width]); });
      });
  tables.rows = Buffer<GlobalRow>(count);
  for (Row z = rows.begin; z < rows.end; ++z) {
    tables.rows[z - rows.begin] =
        options.order == Order::kInput ? queries.ids(control)[z] : queries.globalZ(z);
  }
  return tables;
}

template <class Real>
KnnTables<Real> knn(const Domain<Real>& sources, const Domain<Real>& queries, const KnnOptions& options,
                    Control& control) {
  KnnTables<Real> tables;
  Courier courier(sources.world, queries.outputs(options.order), control);
  const std::size_t reals = options.distances + options.offsets * sources.space.dim;
  requireMemory(double(courier.heldRows()) * options.k *
                (reals * sizeof(Real) + options.indices * sizeof(GlobalRow)));
  forEachRound(sources.world, queries.size(), options.batchRows, [&](std::size_t begin, std::size_t end) {
    const KnnBatch<Real> batch(sources, queries, options, begin, end, control);
    queries.address(courier, options.order, begin, end, control);
    batch.forEachTable(tables, [&]<class T>(Buffer<T>& table, std::size_t width, auto sent, auto write) {
      if (!table) table = Buffer<T>(courier.heldRows() * width);
      courier.deliver<T, decltype(sent)>(width, table.data(), write);
    });
    sources.world.tally.progress = double(end) / double(std::max<std::size_t>(queries.size(), 1));
  });
  // With no queries anywhere there was no round, and the tables are empty rather than absent.
  return queries.inputs.total() > 0 ? std::move(tables)
                                    : knnInPlace(sources, queries, options, {0, 0}, control);
}

}  // namespace halotree::mpi
