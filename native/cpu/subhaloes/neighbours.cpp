#include "cpu/subhaloes/neighbours.hpp"

namespace halotree::cpu::subhaloes {
namespace {

// In softenings. It keeps the density of coincident particles finite.
constexpr float kLeastSupport = 1e-6f;

// Queries go in batches, since a table of every member's neighbours would outweigh the snapshot.
std::size_t batchSize(Row k, const Control& control) {
  return std::max<std::size_t>(1, std::max(control.threads, 2) * (std::size_t{1} << 19) / k);
}

// The particles of some types, numbered one after another.
class TypeRows {
 public:
  TypeRows(const Particles& particles, TypeSet types) {
    for (int type = 0; type < kTypes; ++type) {
      const RowRange rows = particles.rowsOf(type);
      if (!types.has(type) || rows.begin == rows.end) continue;
      ranges_.push_back(rows);
      size_ += rows.end - rows.begin;
    }
  }

  std::size_t size() const { return size_; }

  Row operator()(std::size_t i) const {
    const RowRange* rows = ranges_.data();
    for (; i >= rows->end - rows->begin; ++rows) i -= rows->end - rows->begin;
    return Row(rows->begin + i);
  }

 private:
  std::vector<RowRange> ranges_;
  std::size_t size_ = 0;
};

template <class Real>
struct Indexer {
  const Space<Real>& space;
  const NeighbourSearch& search;
  Control& control;

  template <class RowOf>
  std::unique_ptr<Index<Real>> operator()(const Buffer<Real>& points, std::size_t count, RowOf rowOf) const {
    return search.backend->build(takePoints(points, count, Workers(control), rowOf), space, search.options,
                                 control);
  }
};

// The density of equal masses, from the distances to all that the kernel reaches.
template <class Real>
float equalMassDensity(const Real* distances) {
  constexpr Row kSums = 8;  // Side by side, so that the compiler can use vectors without reordering.
  const float inverse = 1 / std::max(float(distances[kDensityNeighbours - 1]), kLeastSupport);
  float sums[kSums] = {};
  for (Row first = 0; first < kDensityNeighbours; first += kSums) {
    for (Row i = 0; i < kSums; ++i) {
      // The cubic spline is 2 (1 - q)^3, less (1 - 2 q)^3 where that is positive.
      const float outer = 1 - float(distances[first + i]) * inverse, half = outer - 0.5f;
      const float inner = half + std::fabs(half);
      sums[i] += 2 * outer * outer * outer - inner * inner * inner;
    }
  }
  float sum = 0;
  for (const float part : sums) sum += part;
  return sum * inverse * inverse * inverse;
}

template <class Real>
Buffer<float> densitiesOf(const Particles& particles, const Buffer<Real>& points, const Buffer<Real>& queries,
                          const TypeRows& counted, const TypeRows& summed, const Indexer<Real>& indexOf,
                          const ReportProgress& report) {
  Control& control = indexOf.control;
  const Workers workers(control);
  const std::size_t count = queries.size() / 3;
  const auto countedIndex = indexOf(points, counted.size(), counted);
  const bool isOneSet = counted.size() == summed.size();
  const bool needsMasses = !(isOneSet && particles.hasOneMass() && counted.size() >= kDensityNeighbours);
  const auto summedIndex = isOneSet ? nullptr : indexOf(points, summed.size(), summed);

  KnnRequest<Real> nearest;
  nearest.k = Row(std::min<std::size_t>(kDensityNeighbours, counted.size()));
  (needsMasses ? nearest.kthDistance : nearest.distances) = true;
  KdeRequest<Real> sum;
  sum.gather = true;
  if (needsMasses) {
    sum.weights.width = 1;
    sum.weights.narrow = Buffer<float>(summed.size());
    workers.forEach(summed.size(),
                    [&](std::size_t i) { sum.weights.narrow[i] = float(particles.mass(summed(i))); });
  }

  Buffer<float> densities(count);
  const std::size_t batch = batchSize(needsMasses ? 4 : nearest.k, control);
  for (std::size_t first = 0; first < count; first += batch) {
    const std::size_t size = std::min(batch, count - first);
    const auto batchIndex = indexOf(queries, size, [&](std::size_t i) { return first + i; });
    nearest.queries = sum.queries = batchIndex.get();
    KnnResult<Real> found = countedIndex->knn(nearest, control);
    if (needsMasses) {
      sum.bandwidths = std::move(found.kthDistance);
      workers.forEach(
          size, [&](std::size_t i) { sum.bandwidths[i] = larger<Real>(sum.bandwidths[i], kLeastSupport); });
      const Buffer<Real> sums = (summedIndex ? summedIndex : countedIndex)->kde(sum, control);
      workers.forEach(size, [&](std::size_t i) { densities[first + i] = float(sums[i]); });
    } else {
      workers.forRuns(size, 1024, [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i)
          densities[first + i] = equalMassDensity(&found.distances[i * kDensityNeighbours]);
      });
    }
    report(double(first + size) / double(count));
  }
  return densities;
}

// Returns false if the neighbours ran out before the links were settled.
bool chooseLinks(Row member, RowRange group, const Row* neighbours, Row k, const float* densities,
                 Links& links) {
  const Row size = group.end - group.begin, wanted = std::min(kLinkNeighbours, size);
  links = {kNoMember, kNoMember};
  Row seen = 0, linked = 0;
  for (Row i = 0; i < k; ++i) {
    const Row other = neighbours[i];
    if (other - group.begin >= size) continue;
    if (densities[other] > densities[member] || (densities[other] == densities[member] && other < member))
      links[linked++] = other;
    if (linked == 2 || ++seen == wanted) return true;
  }
  return false;
}

// Most members find both links among their first few neighbours. The rest search again, further each time.
template <class Real>
Buffer<Links> linksOf(const Members& members, const Buffer<Real>& points, const Buffer<float>& densities,
                      const Indexer<Real>& indexOf, const ReportProgress& report) {
  constexpr std::size_t kFirstNeighbours = 8;
  Control& control = indexOf.control;
  const Workers workers(control);
  const std::size_t count = densities.size();
  const auto index = indexOf(points, count, [](std::size_t i) { return i; });
  Buffer<Links> links(count);
  Buffer<Row> pending(count);
  std::size_t pendingCount = count;

  for (std::size_t k = kFirstNeighbours; pendingCount > 0; k *= 3) {
    const bool isFirst = k == kFirstNeighbours;
    KnnRequest<Real> request;
    request.k = Row(std::min(k, count));
    request.indices = true;
    const std::size_t batch = batchSize(request.k, control), asked = std::exchange(pendingCount, 0);
    for (std::size_t first = 0; first < asked; first += batch) {
      const std::size_t size = std::min(batch, asked - first);
      Buffer<Row> rows(size);
      workers.forEach(size, [&](std::size_t i) { rows[i] = isFirst ? Row(first + i) : pending[first + i]; });
      const auto batchIndex = indexOf(points, size, [&](std::size_t i) { return rows[i]; });
      request.queries = batchIndex.get();
      const Buffer<Row> found = index->knn(request, control).indices;
      Buffer<bool> settled(size);
      workers.forEach(size, [&](std::size_t i) {
        const Row member = rows[i];
        const Row* starts = &members.groupStarts[members.records[member].group];
        settled[i] = chooseLinks(member, {starts[0], starts[1]}, &found[i * request.k], request.k,
                                 densities.data(), links[member]);
      });
      pendingCount += workers.select(
          size, [&](std::size_t i) { return !settled[i]; },
          [&](std::size_t i, std::size_t place) { pending[pendingCount + place] = rows[i]; });
      if (isFirst) report(double(first + size) / double(count));
    }
  }
  return links;
}

}  // namespace

Buffer<float> findDensities(const Particles& particles, const Members& members, TypeSet counted,
                            TypeSet summed, const NeighbourSearch& search, Control& control,
                            const ReportProgress& report) {
  const TypeRows summedRows(particles, summed), countedRows(particles, {counted.bits & summed.bits});
  const auto find = [&]<class Real>(const Buffer<Real>& points, const Space<Real>& space) {
    const Buffer<Real>* queries;
    if constexpr (std::is_same_v<Real, float>) {
      queries = &members.positions.rows.narrow;
    } else {
      queries = &members.positions.rows.wide;
    }
    return densitiesOf(particles, points, *queries,
                       countedRows.size() >= kDensityNeighbours ? countedRows : summedRows, summedRows,
                       Indexer<Real>{space, search, control}, report);
  };
  return Positions::inOwnPrecision(particles.positions, find);
}

Buffer<Links> findLinks(const Members& members, const Buffer<float>& densities, const NeighbourSearch& search,
                        Control& control, const ReportProgress& report) {
  const auto find = [&]<class Real>(const Buffer<Real>& points, const Space<Real>& space) {
    return linksOf(members, points, densities, Indexer<Real>{space, search, control}, report);
  };
  return Positions::inOwnPrecision(members.positions, find);
}

}  // namespace halotree::cpu::subhaloes
