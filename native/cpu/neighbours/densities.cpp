// Kernel density estimates: each query sums the sources in its ball, in z-order.
// More than kLeafSize copies of a point are one leaf, and would cost their number squared. So a ball lists
// only the first kLeafSize of them, and copies among the queries share one list of terms.
#include "cpu/neighbours/densities.hpp"

#include <numeric>

#include "common/prefaulted_buffer.hpp"
#include "cpu/neighbours/ordered_sum.hpp"

namespace halotree::cpu {
namespace {

// Fewer coincident queries than this do not repay a list of terms.
constexpr std::size_t kFewestSharingTerms = 128;

// The leaves that hold more than kLeafSize copies of a point, in order.
template <class Real>
std::vector<RowRange> findCopies(const Tree<Real>& tree) {
  std::vector<RowRange> copies;
  for (NodeId id = 0; id < tree.nodes.size();) {
    const Node& node = tree.nodes[id];
    if (node.size() > kLeafSize && tree.isLeaf(id)) copies.push_back({node.begin, node.end});
    id = node.size() > kLeafSize ? id + 1 : node.next;
  }
  return copies;
}

template <class Real>
class DensityEstimator {
 public:
  DensityEstimator(const Searcher<Real>& searcher, const KdeRequest<Real>& request)
      : searcher_(searcher),
        request_(request),
        control_(searcher.control),
        whole_(allQueries(searcher.queries, request.rowOrder)),
        width_(std::max<std::size_t>(request.weights.width, 1)),
        dim_(searcher.sources.space.dim),
        normalisation_(kernelNormalisation(request.kernel, dim_)),
        skipSelf_(!request.queries && !request.includeSelf),
        queriesOwn_(request.bandwidths.size() != 1 && request.gather),
        sourcesOwn_(request.bandwidths.size() != 1 && !request.gather) {}

  Buffer<Real> run() && {
    densities_ =
        prefaultedBuffer<Real>(request_.runningSums ? 0 : searcher_.queries.size() * width_, control_);
    if (searcher_.sources.size() == 0) {
      std::fill(densities_.begin(), densities_.end(), Real(0));
      return std::move(densities_);
    }
    shapeBalls();
    groupCoincidentQueries();
    const double middle = queryGroups_.empty() ? 1 : 0.5;
    forEachRun(searcher_, whole_, {0, middle}, [&](const SearchTask<Real>& task) { sumRun(task); });
    parallelFor(control_, queryGroups_.size(), [&](std::size_t i, int) { sumGroup(queryGroups_[i]); },
                {middle, 1});
    return std::move(densities_);
  }

 private:
  struct SourceCopies {
    RowRange rows;
    bool alike;  // They all add the same to any query.
  };

  double weightOf(Row source, std::size_t column) const {
    return request_.weights.width ? request_.weights.at(searcher_.sources.order[source], column) : 1;
  }

  double termOf(Row query, Row source, Real squared) const {
    return kernelTerm(request_.kernel, squared,
                      bandwidths_[sourcesOwn_   ? source
                                  : queriesOwn_ ? query
                                                : 0],
                      dim_);
  }

  // Whether a copy of a point has the weights and the bandwidth of the copy before it.
  bool isLikePrevious(Row source) const {
    for (std::size_t c = 0; c < request_.weights.width; ++c) {
      if (weightOf(source, c) != weightOf(source - 1, c)) return false;
    }
    return !sourcesOwn_ || bandwidths_[source] == bandwidths_[source - 1];
  }

  void shapeBalls() {
    const Tree<Real>& owners = request_.gather ? searcher_.queries : searcher_.sources;
    bandwidths_ = mapToZ(request_.bandwidths, owners, control_, [](Real h) { return h; });
    shapes_.limits = mapToZ(request_.bandwidths, owners, control_, squaredLimit<Real>);
    shapes_.mostCopies = kLeafSize;
    for (const RowRange rows : findCopies(searcher_.sources)) sourceCopies_.push_back({rows, true});
    parallelFor(control_, sourceCopies_.size(), [&](std::size_t i, int) {
      auto& [rows, alike] = sourceCopies_[i];
      for (Row source = rows.begin + 1; alike && source < rows.end; ++source) alike = isLikePrevious(source);
      if (!sourcesOwn_) return;
      // The copies that a ball lists stand for the rest, so they reach as far as any.
      Real* limits = shapes_.limits.data();
      std::fill_n(limits + rows.begin, kLeafSize,
                  Real(*std::max_element(limits + rows.begin, limits + rows.end)));
    });
    if (sourcesOwn_) shapes_.boxLimits = largestInEachBox(searcher_.pyramid, shapes_.limits, control_);
  }

  // Queries with one position and one bandwidth have the same terms.
  void groupCoincidentQueries() {
    const auto narrower = [&](Row a, Row b) { return queriesOwn_ && bandwidths_[a] < bandwidths_[b]; };
    for (const RowRange copies : findCopies(searcher_.queries)) {
      control_.throwIfCancelled();
      std::vector<Row> rows(copies.end - copies.begin);
      std::iota(rows.begin(), rows.end(), copies.begin);
      if (queriesOwn_) std::stable_sort(rows.begin(), rows.end(), narrower);
      for (auto first = rows.begin(), last = first; first != rows.end(); first = last) {
        last = std::upper_bound(first, rows.end(), *first, narrower);
        if (std::size_t(last - first) < kFewestSharingTerms) continue;
        isGrouped_.resize(searcher_.queries.size());
        for (const Row query : queryGroups_.emplace_back(first, last)) isGrouped_[query] = true;
      }
    }
  }

  // Calls one(source, squared) for each source in the ball, or many(copies, squared) for copies that are
  // alike.
  template <class One, class Many>
  void forEachSource(const Ball<Real>& ball, One one, Many many) const {
    const bool anyCopies = !sourceCopies_.empty();
    for (std::size_t i = 0; i < ball.count; ++i) {
      const Real squared = ball.squared[i];
      const bool mayStartCopies =
          anyCopies && i + kLeafSize <= ball.count && ball.squared[i + kLeafSize - 1] == squared;
      const SourceCopies* copies = mayStartCopies ? copiesFrom(ball.sources[i]) : nullptr;
      if (!copies) {
        one(ball.sources[i], squared);
        continue;
      }
      i += kLeafSize - 1;
      if (copies->alike) {
        many(copies->rows, squared);
        continue;
      }
      const Real distance = std::sqrt(squared);
      for (Row source = copies->rows.begin; source < copies->rows.end; ++source) {
        if (!sourcesOwn_ || distance <= bandwidths_[source]) one(source, squared);
      }
    }
  }

  const SourceCopies* copiesFrom(Row source) const {
    const auto found =
        std::partition_point(sourceCopies_.begin(), sourceCopies_.end(),
                             [&](const SourceCopies& copies) { return copies.rows.begin < source; });
    return found != sourceCopies_.end() && found->rows.begin == source ? &*found : nullptr;
  }

  // The usual ball, whose terms have one bandwidth and go into one sum.
  double addPlainBall(const Ball<Real>& ball, double sum) const {
    constexpr std::size_t kAtOnce = 256;
    const Real bandwidth = bandwidths_[queriesOwn_ ? ball.query : 0];
    for (std::size_t first = 0; first < ball.count; first += kAtOnce) {
      const std::size_t count = std::min(kAtOnce, ball.count - first);
      double terms[kAtOnce];
      searcher_.kernels.kernelTerms(request_.kernel, ball.squared + first, count, bandwidth, dim_, terms);
      for (std::size_t i = 0; i < count; ++i) {
        const Row source = ball.sources[first + i];
        if (!skipSelf_ || source != ball.query) sum += terms[i] * weightOf(source, 0);
      }
    }
    return sum;
  }

  void addBall(const Ball<Real>& ball, double* sums) const {
    if (width_ == 1 && !sourcesOwn_ && sourceCopies_.empty()) {
      sums[0] = addPlainBall(ball, sums[0]);
      return;
    }
    const Row query = ball.query;
    const auto one = [&](Row source, Real squared) {
      if (skipSelf_ && source == query) return;
      const double term = termOf(query, source, squared);
      for (std::size_t c = 0; c < width_; ++c) sums[c] += term * weightOf(source, c);
    };
    const auto many = [&](RowRange rows, Real squared) {
      const Row count = rows.end - rows.begin - (skipSelf_ && query >= rows.begin && query < rows.end);
      const double term = termOf(query, rows.begin, squared);
      for (std::size_t c = 0; c < width_; ++c)
        sums[c] = addRepeatedly(sums[c], term * weightOf(rows.begin, c), count);
    };
    forEachSource(ball, one, many);
  }

  double startOf(std::size_t cell) const { return request_.runningSums ? request_.runningSums[cell] : 0; }

  void finish(std::size_t cell, double sum) {
    if (request_.runningSums) {
      request_.runningSums[cell] = sum;
    } else {
      densities_[cell] = Real(normalisation_ * sum);
    }
  }

  void sumRun(const SearchTask<Real>& task) {
    std::vector<double> sums(width_), starts(width_);
    searcher_.kernels.balls(task, shapes_, [&](const Ball<Real>& ball) {
      const Row query = ball.query;
      if (!isGrouped_.empty() && isGrouped_[query]) return;
      const std::size_t first = whole_.outputRow(query) * width_;
      // Leaving out either of two neighbouring copies that are alike leaves the same terms in the same order.
      bool sameSums = ball.repeated && (!skipSelf_ || isLikePrevious(query)) &&
                      (!queriesOwn_ || bandwidths_[query] == bandwidths_[query - 1]);
      for (std::size_t c = 0; c < width_; ++c)
        sameSums &= std::exchange(starts[c], startOf(first + c)) == startOf(first + c);
      if (!sameSums) {
        sums = starts;
        addBall(ball, sums.data());
      }
      for (std::size_t c = 0; c < width_; ++c) finish(first + c, sums[c]);
    });
  }

  // `queries` ascend.
  void sumGroup(const std::vector<Row>& queries) {
    std::vector<Row> sources;
    std::vector<double> terms;
    const auto one = [&](Row source, Real squared) {
      sources.push_back(source);
      terms.push_back(termOf(queries[0], source, squared));
    };
    const auto many = [&](RowRange rows, Real squared) {
      for (Row source = rows.begin; source < rows.end; ++source) one(source, squared);
    };
    const QueryRun firstOnly{{queries[0], queries[0] + 1}, nullptr, 0};
    searcher_.kernels.balls({searcher_.sources, searcher_.pyramid, searcher_.queries, firstOnly, control_},
                            shapes_, [&](const Ball<Real>& ball) { forEachSource(ball, one, many); });

    std::vector<double> weighted(terms.size());
    for (std::size_t c = 0; c < width_; ++c) {
      for (std::size_t i = 0; i < terms.size(); ++i) weighted[i] = terms[i] * weightOf(sources[i], c);
      OrderedSums sums(weighted);
      std::size_t self = skipSelf_ ? 0 : terms.size();
      for (const Row query : queries) {
        control_.throwIfCancelled();
        while (self < terms.size() && sources[self] < query) ++self;
        const std::size_t cell = whole_.outputRow(query) * width_ + c;
        finish(cell, sums.add(sums.add(startOf(cell), 0, self), self + 1, terms.size()));
      }
    }
  }

  const Searcher<Real>& searcher_;
  const KdeRequest<Real>& request_;
  Control& control_;
  const QueryRun whole_;
  const std::size_t width_;
  const int dim_;
  const double normalisation_;
  const bool skipSelf_;
  const bool queriesOwn_, sourcesOwn_;  // A bandwidth each. Neither, if there is one for all.
  Buffer<Real> bandwidths_;             // In their owners' z-order.
  BallShapes<Real> shapes_;
  std::vector<SourceCopies> sourceCopies_;
  std::vector<std::vector<Row>> queryGroups_;
  std::vector<bool> isGrouped_;  // By query; empty if there are no groups.
  Buffer<Real> densities_;
};

}  // namespace

template <class Real>
Buffer<Real> estimateDensities(const Searcher<Real>& searcher, const KdeRequest<Real>& request) {
  return DensityEstimator<Real>(searcher, request).run();
}

template Buffer<float> estimateDensities(const Searcher<float>&, const KdeRequest<float>&);
template Buffer<double> estimateDensities(const Searcher<double>&, const KdeRequest<double>&);

}  // namespace halotree::cpu
