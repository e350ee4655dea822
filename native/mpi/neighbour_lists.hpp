// The k nearest sources known so far for some of a rank's queries. They start as the nearest of this rank's
// own sources, take in what other ranks find, and end as rows of the tables that were asked for.
#pragma once

#include <deque>

#include "mpi/domain.hpp"

namespace halotree::mpi {

struct KnnOptions : KnnOutputs {
  std::size_t batchRows;  // About how many queries a rank answers between exchanges,
  std::size_t pieceRows;  // and how many it gives its back end at once.

  template <class Real>
  double bytesAQuery(std::size_t dim) const {
    return double(k) * double((distances + offsets * dim) * sizeof(Real) + indices * sizeof(GlobalRow));
  }
};

template <class Real>
struct KnnTables {
  Buffer<Real> distances;
  Buffer<GlobalRow> indices;
  Buffer<Real> offsets;
  Buffer<Real> kthDistance;
  Buffer<Real> meanDistance;
  Buffer<GlobalRow> rows;  // For a batch that stays on this rank: its queries' output rows.
};

template <class Real>
struct KnnSearch {
  const Domain<Real>& sources;
  const Domain<Real>& queries;
  const KnnOptions& options;
  const typename Domain<Real>::Ids ids;  // Of the sources.
  Control& control;

  int dim() const { return sources.space.dim; }

  // The nearest of this rank's sources, which may be fewer than k. Indices are z rows.
  KnnResult<Real> ask(const KnnRequest<Real>& request) const {
    return sources.index->knn(completed(request), control);
  }

  // The same for queries from other ranks, which arrive in z-order.
  KnnResult<Real> askFor(const Real* ghosts, std::size_t count) const {
    KnnRequest<Real> request = completed({});
    if (auto found = sources.index->knnOfSorted(ghosts, Row(count), request, control))
      return std::move(*found);
    const auto index = sources.builder.buildCopy(ghosts, count, sources.space, control);
    request.queries = index.get();
    return sources.index->knn(request, control);
  }

  KnnRequest<Real> completed(KnnRequest<Real> request) const {
    request.k = Row(std::min<std::size_t>(options.k, sources.size()));
    request.indexOrder = Order::kZ;
    request.distances = request.indices = true;
    return request;
  }

  Real squaredDistanceTo(const Real* query, Row source) const {
    Real point[kMaxDim];
    sources.points.copy(source, point);
    return squaredDistance(query, point, sources.space.period, dim());
  }
};

// A source on another rank.
template <class Real>
struct RemoteNeighbour {
  GlobalRow id;
  Row z;  // On that rank.
  Real squared;
};

template <class Real>
class NeighbourLists {
 public:
  // No lists yet, with space for `capacity` of them.
  NeighbourLists(const KnnSearch<Real>& search, std::size_t capacity)
      : search_(search), k_(search.options.k), distances_(capacity * k_), entries_(capacity * k_) {}

  // The lists of the queries in these z rows. Lists are padded with infinite distances if this rank has too
  // few sources.
  NeighbourLists(const KnnSearch<Real>& search, RowRange rows)
      : search_(search), k_(search.options.k), queries_(rows.end - rows.begin), hasForeign_(size()) {
    std::iota(queries_.begin(), queries_.end(), rows.begin);
    const std::size_t found = size() > 0 ? std::min(k_, search.sources.size()) : 0;
    KnnResult<Real> result;
    if (found > 0) {
      KnnRequest<Real> request;
      if (&search.queries != &search.sources) request.queries = search.queries.index.get();
      request.rowOrder = Order::kZ;
      request.batch = rows;
      result = search.ask(request);
    }
    distances_ = found == k_ ? std::move(result.distances) : Buffer<Real>(size() * k_);
    entries_ = found == k_ ? std::move(result.indices) : Buffer<Row>(size() * k_);
    for (std::size_t i = 0; found < k_ && i < size(); ++i) {
      for (std::size_t j = 0; j < k_; ++j) {
        distances_[i * k_ + j] = j < found ? result.distances[i * found + j] : Real(INFINITY);
        entries_[i * k_ + j] = j < found ? result.indices[i * found + j] : kNoSlot;
      }
    }
  }

  std::size_t size() const { return queries_.size(); }
  Row query(std::size_t list) const { return queries_[list]; }  // Its z row.
  Real reach(std::size_t list) const { return distances_[list * k_ + k_ - 1]; }

  // Copies a list that has only this rank's sources.
  void append(const NeighbourLists& other, std::size_t list) {
    std::copy_n(&other.distances_[list * k_], k_, &distances_[size() * k_]);
    std::copy_n(&other.entries_[list * k_], k_, &entries_[size() * k_]);
    queries_.push_back(other.queries_[list]);
    hasForeign_.push_back(false);
  }

  void clear() {
    queries_.clear();
    hasForeign_.clear();
    foreign_.clear();
    foreignPoints_.clear();
  }

  // Merges in sources of one other rank, which ascend. `points` are theirs, if offsets are wanted.
  void merge(std::size_t list, int rank, std::span<const RemoteNeighbour<Real>> found, const Real* points) {
    const std::size_t k = k_;
    Real* distances = &distances_[list * k];
    Row* entries = &entries_[list * k];
    const int dim = search_.dim();
    // From the farthest, so that each held neighbour moves once. `kept` of them come before the newcomer.
    std::size_t unmoved = k;
    for (std::size_t newcomer = found.size(); newcomer-- > 0;) {
      const Real distance = std::sqrt(found[newcomer].squared);
      std::size_t kept = unmoved;
      while (kept > 0 &&
             precedes(found[newcomer], distance, queries_[list], distances[kept - 1], entries[kept - 1])) {
        if (--kept + newcomer + 1 >= k) continue;
        distances[kept + newcomer + 1] = distances[kept];
        entries[kept + newcomer + 1] = entries[kept];
      }
      unmoved = kept;
      if (kept + newcomer >= k) continue;
      distances[kept + newcomer] = distance;
      entries[kept + newcomer] = Row(here() + foreign_.size());
      foreign_.push_back({found[newcomer], rank});
      hasForeign_[list] = true;
      if (points)
        foreignPoints_.insert(foreignPoints_.end(), points + newcomer * dim, points + (newcomer + 1) * dim);
    }
  }

  // Calls use(table, width, sent, write) for each table asked for. write(list, to) gives a list's row, as
  // values of the type of `sent`.
  template <class Use>
  void forEachTable(KnnTables<Real>& tables, Use use) const {
    const KnnOptions& options = search_.options;
    const std::size_t k = k_;
    const Real* distances = distances_.data();
    const auto indices = [this](Row i, auto* to) { this->writeIndices(i, to); };
    const auto copy = [=](Row i, Real* to) { copyRow(distances + i * k, k, to); };
    const auto offsets = [this](Row i, Real* to) { writeOffsets(i, to); };
    const auto kth = [this](Row i, Real* to) { *to = reach(i); };
    const auto mean = [=](Row i, Real* to) {
      *to = Real(std::accumulate(distances + i * k, distances + i * k + k, 0.0) / double(k));
    };
    if (options.distances) use(tables.distances, k, Real{}, copy);
    if (options.indices && search_.sources.isNarrow()) use(tables.indices, k, Row{}, indices);
    if (options.indices && !search_.sources.isNarrow()) use(tables.indices, k, GlobalRow{}, indices);
    if (options.offsets) use(tables.offsets, k * search_.dim(), Real{}, offsets);
    if (options.kthDistance) use(tables.kthDistance, 1, Real{}, kth);
    if (options.meanDistance) use(tables.meanDistance, 1, Real{}, mean);
  }

 private:
  static constexpr Row kNoSlot = UINT32_MAX;

  struct NeighbourOnRank {
    RemoteNeighbour<Real> found;
    int rank;
  };

  GlobalRow nameOf(const NeighbourOnRank& source, bool byInput) const {
    return byInput ? source.found.id : search_.sources.owned.begin(source.rank) + source.found.z;
  }

  std::size_t here() const { return search_.sources.size(); }

  // Distinct squares can share a root, so equal distances are settled as the back ends settle them.
  bool precedes(const RemoteNeighbour<Real>& found, Real foundDistance, Row query, Real distance,
                Row entry) const {
    if (foundDistance != distance) [[likely]]
      return foundDistance < distance;
    if (entry == kNoSlot) return true;
    if (entry >= here()) {
      const RemoteNeighbour<Real>& other = foreign_[entry - here()].found;
      return std::pair(found.squared, found.id) < std::pair(other.squared, other.id);
    }
    const Real squared = search_.squaredDistanceTo(search_.queries.points.at(query).data(), entry);
    return std::pair(found.squared, found.id) < std::pair(squared, search_.ids[entry]);
  }

  template <class Name>
  void writeIndices(Row list, Name* __restrict to) const {
    const std::size_t k = k_;
    const Row* entries = &entries_[list * k];
    const bool byInput = search_.options.order == Order::kInput;
    if (std::is_same_v<Name, Row> && byInput && !hasForeign_[list]) {
      const Row* ids = search_.ids.low;
      for (std::size_t j = 0; j < k; ++j) to[j] = ids[entries[j]];
      return;
    }
    for (std::size_t j = 0; j < k; ++j) {
      const Row entry = entries[j];
      if (entry < here())
        to[j] = Name(byInput ? search_.ids[entry] : search_.sources.globalZ(entry));
      else
        to[j] = Name(nameOf(foreign_[entry - here()], byInput));
    }
  }

  void writeOffsets(Row list, Real* to) const {
    const int dim = search_.dim();
    const auto query = search_.queries.points.at(queries_[list]);
    for (const Row entry : std::span(&entries_[list * k_], k_)) {
      for (int axis = 0; axis < dim; ++axis) {
        const Real x = entry < here() ? search_.sources.points.coordinate(entry, axis)
                                      : foreignPoints_[(entry - here()) * dim + axis];
        *to++ = wrappedOffset(query[axis], x, search_.sources.space.period[axis]);
      }
    }
  }

  const KnnSearch<Real>& search_;
  const std::size_t k_;
  std::vector<Row> queries_;
  std::vector<bool> hasForeign_;
  Buffer<Real> distances_;
  Buffer<Row> entries_;  // A z row here, or the number of sources here plus a place in foreign_.
  std::deque<NeighbourOnRank> foreign_;
  std::vector<Real> foreignPoints_;
};

}  // namespace halotree::mpi
