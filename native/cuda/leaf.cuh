// What the leaf kernels share. A warp takes a query leaf, a lane for each query. It reads its interaction
// list 32 entries at a time, and copies each source leaf that some lane needs into shared memory, where every
// lane reads the same point at once.
#pragma once

#include "cuda/walk.cuh"

namespace halotree::cuda {

template <class Real, int Dim>
struct alignas(16) Staged {
  Point<Real, Dim> point;
  Row tag;  // Whatever the kernel needs of a source besides its position.
};

template <class Real, int Dim>
class LeafWarp {
 public:
  using N = Node<Real, Dim>;

  // `tiles` is the block's shared memory, a slot for each thread.
  HALOTREE_DEVICE LeafWarp(const LeafTask<Real, Dim>& task, Staged<Real, Dim>* tiles)
      : task_(task), tile_(tiles + warpInBlock() * kWarp), list_(task.lists.of(task.warpsLeaf())) {
    const N& leaf = task.queryLeaves[task.warpsLeaf()];
    active = laneIndex() < leaf.size();
    query = leaf.begin + (active ? laneIndex() : 0);
    point = task.queries.template load<Dim>(query);
  }

  // The whole warp calls visit(source, box), in z-order, for the entries that pass select(entry). One lane
  // asks about each entry, so `select` must not depend on the lane's query.
  template <class Select, class Visit>
  HALOTREE_DEVICE void forEachLeaf(Select select, Visit visit) const {
    for (Row first = 0; first < list_.size; first += kWarp) {
      const bool listed = first + laneIndex() < list_.size;
      const Interaction<Real> entry = list_.entries[listed ? first + laneIndex() : first];
      for (unsigned left = __ballot_sync(kAllLanes, listed && select(entry)); left; left &= left - 1) {
        const Row source = fromLane(entry.source, __ffs(int(left)) - 1);
        visit(source, N(task_.sourceLeaves[source]));
      }
    }
  }

  // Calls visit(source, staged) for each of a leaf's points, in the lanes that want it. tagOf(source) is
  // called once a point.
  template <class Tag, class Visit>
  HALOTREE_DEVICE void forEachPoint(const N& leaf, bool wanted, Tag tagOf, Visit visit) const {
    wanted = wanted && active;
    if (!__any_sync(kAllLanes, wanted)) return;
    if (laneIndex() < leaf.size()) {
      const Row source = leaf.begin + laneIndex();
      tile_[laneIndex()] = {task_.sources.template load<Dim>(source), tagOf(source)};
    }
    __syncwarp();
    for (Row i = 0; wanted && i < leaf.size(); ++i) visit(leaf.begin + i, Staged<Real, Dim>(tile_[i]));
    // A vote alone would not order these reads before the next leaf's writes.
    __syncwarp();
  }

  bool active;  // A lane beyond the leaf's size repeats its first query, and only helps with the staging.
  Row query;
  Point<Real, Dim> point;

 private:
  const LeafTask<Real, Dim>& task_;
  Staged<Real, Dim>* tile_;
  List<Real> list_;
};

}  // namespace halotree::cuda
