// A warp's search for the neighbours of up to 32 nearby queries, a lane for each. It goes down the sources'
// tree depth first and nearest first, and enters a node if any lane may have a neighbour there. Unlike a
// radius, the k-th distance is only known by searching, so interaction lists made beforehand would be long.
#pragma once

#include "cuda/leaf.cuh"
#include "cuda/nearest_list.cuh"

namespace halotree::cuda {

template <class Real, int Dim>
struct KnnSources {
  Metric<Real, Dim> metric;
  PointsView<Real> points;
  const PlaneView<Real, Dim>* planes;
  int topPlane;  // Where a search starts.
};

template <class Real, int Dim>
class WarpSearch {
 public:
  using N = Node<Real, Dim>;
  using Slot = Staged<Real, Dim>;

  // Finds, for each active lane, the best neighbours that do not come before `from`. `box` holds the
  // queries, and `tiles` is the block's shared memory, a slot for each thread.
  HALOTREE_DEVICE WarpSearch(const KnnSources<Real, Dim>& sources, const N& box,
                             const Point<Real, Dim>& query, bool active, Neighbour<Real> from,
                             NearestList<Real>& best, Slot* tiles)
      : sources_(sources),
        box_(box),
        query_(query),
        active_(active),
        from_(from),
        best_(best),
        tile_(tiles + warpInBlock() * kWarp) {}

  // Once its effort is over `budget`, stops and returns false if handOver() agrees, which is asked once.
  template <class HandOver>
  HALOTREE_DEVICE bool run(Row budget, HandOver handOver) {
    int plane = sources_.topPlane;
    Siblings siblings{0, sources_.planes[plane].size, kAllLanes};
    Siblings suspended{};  // The stack: lane p holds what is left to do in plane p.
    for (;;) {
      if (effort_ > budget) {
        if (handOver()) return false;
        budget = kNoRow;
      }
      const PlaneView<Real, Dim> nodes = sources_.planes[plane];
      const Row entered = visit(nodes, plane == 0, siblings);
      if (entered != kNoRow) {
        if (int(laneIndex()) == plane) suspended = siblings;
        siblings = {nodes.firstChild[entered], nodes.firstChild[entered + 1], kAllLanes};
        --plane;
      } else if (siblings.end - siblings.first > kWarp) {
        siblings = {siblings.first + kWarp, siblings.end, kAllLanes};
      } else if (++plane <= sources_.topPlane) {
        siblings = {fromLane(suspended.first, plane), fromLane(suspended.end, plane),
                    fromLane(suspended.left, plane)};
      } else {
        break;
      }
    }
    if (best_.queued() > 0) best_.merge();
    return true;
  }

 private:
  // A turn of searchQueryByQuery() takes about as many instructions as this many points read from the tile.
  static constexpr int kPointsAQuery = 3;

  // Nodes with one parent. Of the 32 from `first`, those whose bit is in `left` are still to be visited.
  struct Siblings {
    Row first, end;
    unsigned left;
  };

  // Searches the siblings if they are leaves. Otherwise returns the next to enter, or kNoRow.
  HALOTREE_DEVICE Row visit(const PlaneView<Real, Dim>& plane, bool areLeaves, Siblings& siblings) {
    if (siblings.left == 0) return kNoRow;
    bool left = isAmong(siblings.left) && siblings.first + laneIndex() < siblings.end;
    const Point<Real, Dim> leader = leadingQuery();
    Real gap = 0;
    unsigned turn = 0;
    if (left) {
      const N node = plane.nodes[siblings.first + laneIndex()];
      gap = sources_.metric.least(box_, node);
      turn = turnAt(sources_.metric.least(leader, node));
    }
    for (;;) {
      left = left && gap <= reach_;
      const unsigned next = warpMin(left ? turn : kNoRow);
      if (next == kNoRow) return kNoRow;
      left = left && turn != next;
      const Row chosen = siblings.first + next % kWarp;
      const N node = plane.nodes[chosen];
      const unsigned wanting = __ballot_sync(kAllLanes, wants(node, plane.lowestRow[chosen]));
      ++effort_;
      if (wanting == 0) continue;
      if (!areLeaves) {
        siblings.left = __ballot_sync(kAllLanes, left);
        return chosen;
      }
      searchLeaf(node, wanting);
    }
  }

  // Ascends with a squared distance, roughly, and ends in the lane's number.
  HALOTREE_DEVICE static unsigned turnAt(Real squared) {
    return unsigned(bitsOf(squared) >> 8 * (sizeof(Real) - sizeof(unsigned))) / kWarp * kWarp + laneIndex();
  }

  // The query that is worst off. Where the box covers a dense region, gaps to it say nothing about the order.
  HALOTREE_DEVICE Point<Real, Dim> leadingQuery() const {
    return queryOf(lowestLane(__ballot_sync(kAllLanes, active_ && best_.worst().squared() == reach_)));
  }

  HALOTREE_DEVICE Point<Real, Dim> queryOf(unsigned lane) const {
    Point<Real, Dim> query;
    HALOTREE_UNROLL
    for (int a = 0; a < Dim; ++a) query.x[a] = fromLane(query_.x[a], lane);
    return query;
  }

  // Ties go to the lower row, so a node's lowest row spares the search many copies of one point.
  HALOTREE_DEVICE bool wants(const N& node, Row lowestRow) const {
    return active_ && Neighbour<Real>(sources_.metric.least(query_, node), lowestRow) < best_.worst() &&
           (from_.squared() == 0 || sources_.metric.greatest(query_, node) >= from_.squared());
  }

  template <bool Direct>
  HALOTREE_DEVICE void offer(const Slot* slots) {
    HALOTREE_UNROLL
    for (unsigned i = 0; i < kOfferedAtOnce; ++i) {
      const Slot source = slots[i];
      const Real squared = Direct ? sources_.metric.directlyBetween(query_, source.point)
                                  : sources_.metric.between(query_, source.point);
      const Neighbour<Real> found(squared, source.tag);
      if (found < best_.worst() && !(found < from_)) best_.enqueue(found);
    }
  }

  // Only the leaf's points that are within reach of the box are looked at.
  HALOTREE_DEVICE void searchLeaf(const N& leaf, unsigned wanting) {
    const Row row = smaller(leaf.begin + laneIndex(), leaf.end - 1);
    const Slot source{sources_.points.template load<Dim>(row), sources_.points.order[row]};
    const bool near = laneIndex() < leaf.size() && sources_.metric.least(source.point, box_) <= reach_;
    const unsigned kept = __ballot_sync(kAllLanes, near);
    if (kPointsAQuery * __popc(wanting) < __popc(kept)) {
      searchQueryByQuery(source, near, wanting);
    } else {
      searchPointByPoint(source, near, kept, isAmong(wanting));
    }
  }

  // For a leaf that many lanes want: they all read one point at a time from the tile.
  HALOTREE_DEVICE void searchPointByPoint(Slot source, bool near, unsigned kept, bool wanted) {
    const bool wraps = __any_sync(kAllLanes, near && !sources_.metric.isDirect(source.point, box_));
    // The points that are kept come first, and the rest of the tile is infinitely far away.
    if (!near) {
      source.point.x[0] = Real(INFINITY);
      source.tag = kNoRow;
    }
    tile_[near ? countBelow(kept) : kWarp - 1 - countBelow(~kept)] = source;
    __syncwarp();
    for (unsigned first = 0; first < unsigned(__popc(kept)); first += kOfferedAtOnce) {
      if (wanted) wraps ? offer<false>(tile_ + first) : offer<true>(tile_ + first);
      if (__any_sync(kAllLanes, best_.queued() >= kMergedAtOnce)) mergeQueues();
    }
    // A vote alone would not order these reads before the next leaf's writes.
    __syncwarp();
  }

  // For a leaf that few lanes want: each lane keeps one of its points, and all work for one query at a time.
  HALOTREE_DEVICE void searchQueryByQuery(const Slot& source, bool near, unsigned wanting) {
    for (; wanting; wanting &= wanting - 1) {
      const unsigned owner = lowestLane(wanting);
      const Point<Real, Dim> query = queryOf(owner);
      const Neighbour<Real> found(near ? sources_.metric.between(query, source.point) : Real(0), source.tag);
      bool pending = !(found < from_.ofLane(owner)) && near;
      for (;;) {
        pending = found < best_.worst().ofLane(owner) && pending;
        const unsigned offering = __ballot_sync(kAllLanes, pending);
        if (offering == 0) break;
        if (best_.enqueueFor(owner, offering, found)) pending = false;
        if (!__any_sync(kAllLanes, best_.queued() >= kMergedAtOnce)) break;
        mergeQueues();
      }
    }
  }

  HALOTREE_DEVICE void mergeQueues() {
    effort_ += 2;
    if (best_.queued() > 0) best_.merge();
    reach_ = warpMax(active_ ? best_.worst().squared() : Real(0));
  }

  const KnnSources<Real, Dim>& sources_;
  const N box_;
  const Point<Real, Dim> query_;
  const bool active_;
  const Neighbour<Real> from_;
  NearestList<Real>& best_;
  Slot* const tile_;
  Row effort_ = 0;               // One for a visit to a node, and two for a merge.
  Real reach_ = Real(INFINITY);  // The greatest of the lanes' worst squared distances.
};

}  // namespace halotree::cuda
