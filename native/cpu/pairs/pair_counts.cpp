#include "cpu/pairs/pair_counts.hpp"

namespace halotree::cpu {

Buffer<double> countPairs(const Tree<double>& sources, const Tree<double>& queries,
                          std::span<const double> radii, const SimdLevel& simd, Control& control,
                          Stage stage) {
  std::vector<double> limits(radii.size());
  std::transform(radii.begin(), radii.end(), limits.begin(), squaredLimit<double>);

  // Many small tasks, since the pairs of a dense halo can outweigh all the others.
  const std::size_t mostPerTask = std::max<std::size_t>(queries.size() / (512 * control.threads), 128);
  std::vector<NodeId> tasks;
  for (NodeId id = 0; sources.size() > 0 && id < queries.nodes.size();) {
    const bool isTask = queries.nodes[id].size() <= mostPerTask || queries.isLeaf(id);
    if (isTask) tasks.push_back(id);
    id = isTask ? queries.nodes[id].next : id + 1;
  }

  // The padding keeps the workers' counts off each other's cache lines.
  const std::size_t stride = limits.size() + 1 + 16;
  std::vector<std::uint64_t> byWorker(workerCount(control, tasks.size()) * stride, 0);
  const auto countTask = [&](std::size_t task, int worker) {
    simd.countPairs({sources, queries, tasks[task], limits, &byWorker[worker * stride], control});
  };
  parallelFor(control, tasks.size(), countTask, stage);

  Buffer<double> counts(limits.size());
  for (std::size_t bin = 0; bin < limits.size(); ++bin) {
    std::uint64_t total = 0;
    for (std::size_t at = bin; at < byWorker.size(); at += stride) total += byWorker[at];
    counts[bin] = double(total);
  }
  return counts;
}

}  // namespace halotree::cpu
