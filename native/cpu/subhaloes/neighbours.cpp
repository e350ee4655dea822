#include "cpu/subhaloes/neighbours.hpp"

namespace halotree::cpu::subhaloes {
namespace {

// In softenings. It keeps the density of coincident particles finite.
constexpr float kLeastSupport = 1e-6f;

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

  // body(first, size, indexer) over `count` queries, since a table of all their neighbours would outweigh the
  // snapshot. On the CPU, each thread takes batches whose tables stay in its cache; a device wants large
  // ones.
  template <class Body>
  void forBatches(std::size_t count, Row k, const ReportProgress& report, Body body) const {
    constexpr std::size_t kThreadTableBytes = 1 << 19, kDeviceTableBytes = 1 << 27, kFewestColumns = 16;
    const bool isCpu = search.backend == &linkedBackend();
    const std::size_t rowBytes = larger<std::size_t>(k, kFewestColumns) * sizeof(Real);
    const std::size_t batch =
        larger<std::size_t>((isCpu ? kThreadTableBytes : kDeviceTableBytes) / rowBytes, 1);
    Workers(control, isCpu).forRuns(count, batch, [&](std::size_t begin, std::size_t end) {
      Control alone;
      body(begin, end - begin, Indexer{space, search, isCpu ? alone : control});
      report(double(begin) / double(count));
    });
  }
};

// The density of equal masses, from the distances to all that the kernel reaches, of which the last is the
// largest. The sum is of integers, so that their order does not matter.
template <class Real>
float equalMassDensity(const Real* distances) {
  constexpr float kOne = 1 << 24;
  static_assert(kDensityNeighbours < 128, "No term is above 1, and the sum has 31 bits");
  const float inverse = 1 / std::max(float(distances[kDensityNeighbours - 1]), kLeastSupport);
  std::int32_t sum = 0;
  for (Row i = 0; i < kDensityNeighbours; ++i) {
    // The cubic spline is 2 (1 - q)^3, less (1 - 2 q)^3 where that is positive.
    const float outer = 1 - float(distances[i]) * inverse, half = outer - 0.5f;
    const float inner = half + std::fabs(half);
    sum += std::int32_t(kOne * (2 * outer * outer * outer - inner * inner * inner));
  }
  return float(sum) / kOne * inverse * inverse * inverse;
}

template <class Real>
Buffer<float> densitiesOf(const Particles& particles, const Buffer<Real>& points, const Buffer<Real>& queries,
                          const TypeRows& counted, const TypeRows& summed, const Indexer<Real>& indexOf,
                          const ReportProgress& report) {
  Control& control = indexOf.control;
  const Workers workers(control);
  const auto countedIndex = indexOf(points, counted.size(), counted);
  const bool isOneSet = counted.size() == summed.size();
  const bool needsMasses = !(isOneSet && particles.hasOneMass() && counted.size() >= kDensityNeighbours);
  const auto summedIndex = isOneSet ? nullptr : indexOf(points, summed.size(), summed);
  const Row k = Row(std::min<std::size_t>(kDensityNeighbours, counted.size()));
  const std::size_t count = queries.size() / 3;

  // Either the densities, or the radii over which they are still to be summed.
  Buffer<float> densities(needsMasses ? 0 : count);
  KdeRequest<Real> sum;
  sum.bandwidths = Buffer<Real>(needsMasses ? count : 0);
  indexOf.forBatches(count, k, report, [&](std::size_t first, std::size_t size, const Indexer<Real>& own) {
    const auto batch = own(queries, size, [&](std::size_t i) { return first + i; });
    KnnRequest<Real> nearest;
    nearest.k = k;
    nearest.anyOrder = true;
    nearest.queries = batch.get();
    (needsMasses ? nearest.kthDistance : nearest.distances) = true;
    const KnnResult<Real> found = countedIndex->knn(nearest, own.control);
    Workers(own.control).forEach(size, [&](std::size_t i) {
      if (needsMasses) {
        sum.bandwidths[first + i] = larger<Real>(found.kthDistance[i], kLeastSupport);
      } else {
        densities[first + i] = equalMassDensity(&found.distances[i * kDensityNeighbours]);
      }
    });
  });
  if (!needsMasses) return densities;

  sum.gather = true;
  sum.weights.width = 1;
  sum.weights.narrow = Buffer<float>(summed.size());
  workers.forEach(summed.size(),
                  [&](std::size_t i) { sum.weights.narrow[i] = float(particles.mass(summed(i))); });
  const auto members = indexOf(queries, count, [](std::size_t i) { return i; });
  sum.queries = members.get();
  const Buffer<Real> sums = (summedIndex ? summedIndex : countedIndex)->kde(sum, control);
  densities = Buffer<float>(count);
  workers.forEach(count, [&](std::size_t i) { densities[i] = float(sums[i]); });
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
  workers.forEach(count, [&](std::size_t i) { pending[i] = Row(i); });
  const ReportProgress silent = [](double) {};

  for (std::size_t wanted = kFirstNeighbours, left = count; left > 0; wanted *= 3) {
    const Row k = Row(std::min(wanted, count));
    Buffer<bool> settled(left);
    const auto search = [&](std::size_t first, std::size_t size, const Indexer<Real>& own) {
      const auto batch = own(points, size, [&](std::size_t i) { return pending[first + i]; });
      KnnRequest<Real> request;
      request.k = k;
      request.indices = true;
      request.queries = batch.get();
      const Buffer<Row> found = index->knn(request, own.control).indices;
      Workers(own.control).forEach(size, [&](std::size_t i) {
        const Row member = pending[first + i];
        const Row* starts = &members.groupStarts[members.records[member].group];
        settled[first + i] =
            chooseLinks(member, {starts[0], starts[1]}, &found[i * k], k, densities.data(), links[member]);
      });
    };
    indexOf.forBatches(left, k, wanted == kFirstNeighbours ? report : silent, search);
    Buffer<Row> next(left);
    left = workers.select(
        left, [&](std::size_t i) { return !settled[i]; },
        [&](std::size_t i, std::size_t place) { next[place] = pending[i]; });
    pending = std::move(next);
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
