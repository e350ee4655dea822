// A lane's nearest neighbours so far. Lanes find candidates at different moments, so inserting each at once
// would keep one lane busy and 31 waiting. They queue them in shared memory instead, and all merge their
// queues together, with sorting networks that have no branch.
#pragma once

#include "common/z_order.hpp"
#include "cuda/warp.cuh"

namespace halotree::cuda {

inline constexpr unsigned kHeld = 16;
inline constexpr unsigned kMergedAtOnce = 8;
inline constexpr unsigned kOfferedAtOnce = 4;  // Between two looks at the queues.
inline constexpr unsigned kQueueSlots = kMergedAtOnce - 1 + kOfferedAtOnce;

// Ordered by squared distance, and then by input row.
template <class Real>
class Neighbour {
 public:
  Neighbour() = default;
  HALOTREE_DEVICE Neighbour(Real squared, Row row) : squared_(squared), row_(row) {}
  // The implicit copies would take the padding along, byte by byte and through local memory.
  HALOTREE_DEVICE Neighbour(const Neighbour& other) : squared_(other.squared_), row_(other.row_) {}
  HALOTREE_DEVICE Neighbour& operator=(const Neighbour& other) {
    squared_ = other.squared_;
    row_ = other.row_;
    return *this;
  }

  HALOTREE_DEVICE Real squared() const { return squared_; }
  HALOTREE_DEVICE Row row() const { return row_; }
  HALOTREE_DEVICE Neighbour ofLane(unsigned lane) const {
    return {fromLane(squared_, lane), fromLane(row_, lane)};
  }
  // The bits of a square ascend with it, and many GPUs compare integers much faster than float64.
  HALOTREE_DEVICE bool operator<(const Neighbour& other) const {
    return bitsOf(squared_) < bitsOf(other.squared_) + (row_ < other.row_);
  }

 private:
  Real squared_;
  Row row_;
};

template <>
class Neighbour<float> {
 public:
  Neighbour() = default;
  HALOTREE_DEVICE Neighbour(float squared, Row row) : key_(Wide(bitsOf(squared)) << 32 | row) {}

  HALOTREE_DEVICE float squared() const {
    const auto bits = std::uint32_t(key_ >> 32);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
  }
  HALOTREE_DEVICE Row row() const { return Row(key_); }
  HALOTREE_DEVICE Neighbour ofLane(unsigned lane) const { return Neighbour(fromLane(key_, lane)); }
  HALOTREE_DEVICE bool operator<(const Neighbour& other) const { return key_ < other.key_; }

 private:
  HALOTREE_DEVICE explicit Neighbour(Wide key) : key_(key) {}

  Wide key_;
};

template <class T>
HALOTREE_DEVICE void putInOrder(T& first, T& second) {
  const T a = first, b = second;
  const bool swapped = b < a;
  first = swapped ? b : a;
  second = swapped ? a : b;
}

// Sorts `Count` values that rise and then fall.
template <unsigned Count, class T>
HALOTREE_DEVICE void sortBitonic(T* values) {
  if constexpr (Count > 1) {
    HALOTREE_UNROLL
    for (unsigned i = 0; i < Count / 2; ++i) putInOrder(values[i], values[i + Count / 2]);
    sortBitonic<Count / 2>(values);
    sortBitonic<Count / 2>(values + Count / 2);
  }
}

template <unsigned Count, class T>
HALOTREE_DEVICE void sortByNetwork(T* values) {
  if constexpr (Count > 1) {
    sortByNetwork<Count / 2>(values);
    sortByNetwork<Count / 2>(values + Count / 2);
    HALOTREE_UNROLL
    for (unsigned i = 0; i < Count / 2; ++i) putInOrder(values[i], values[Count - 1 - i]);
    sortBitonic<Count / 2>(values);
    sortBitonic<Count / 2>(values + Count / 2);
  }
}

// Ascending. Every index is a constant once the loops are unrolled, which is what keeps it in registers.
template <class Real>
class NearestList {
 public:
  using Item = Neighbour<Real>;

  // `queues` is the block's shared memory, kQueueSlots for each thread. To hold fewer than kHeld, the first
  // slots get placeholders that nothing displaces.
  HALOTREE_DEVICE NearestList(Row length, Item* queues) : queue_(queues + threadIdx.x) {
    HALOTREE_UNROLL
    for (unsigned i = 0; i < kHeld; ++i) slots_[i] = i + length < kHeld ? Item(0, 0) : nobody();
  }

  // Takes no account of the queue, so it may be farther than need be.
  HALOTREE_DEVICE Item worst() const { return slots_[kHeld - 1]; }
  HALOTREE_DEVICE unsigned queued() const { return queued_; }

  HALOTREE_DEVICE void enqueue(Item candidate) { queue_[queued_++ * kBlockThreads] = candidate; }

  // Called by the whole warp. The lanes in `offering` put their candidates in the queue of lane `owner`,
  // until it is full. Returns whether this lane's went in.
  HALOTREE_DEVICE bool enqueueFor(unsigned owner, unsigned offering, Item candidate) {
    const unsigned place = fromLane(queued_, owner) + countBelow(offering);
    const bool fits = isAmong(offering) && place < kQueueSlots;
    __syncwarp();  // The owner may have just read these slots.
    if (fits) (queue_ - laneIndex())[place * kBlockThreads + owner] = candidate;
    __syncwarp();
    if (laneIndex() == owner) queued_ = smaller(queued_ + __popc(offering), kQueueSlots);
    return fits;
  }

  // Takes up to kMergedAtOnce from the queue.
  HALOTREE_DEVICE void merge() {
    const unsigned count = smaller(queued_, kMergedAtOnce);
    queued_ -= count;
    const Item* taken = queue_ + queued_ * kBlockThreads;
    Item newcomers[kMergedAtOnce];
    HALOTREE_UNROLL
    for (unsigned i = 0; i < kMergedAtOnce; ++i)
      newcomers[i] = i < count ? taken[i * kBlockThreads] : nobody();
    sortByNetwork<kMergedAtOnce>(newcomers);
    // The best newcomer meets the worst that is held, and so on. The winners rise and then fall.
    HALOTREE_UNROLL
    for (unsigned i = 0; i < kMergedAtOnce; ++i) putInOrder(slots_[kHeld - 1 - i], newcomers[i]);
    sortBitonic<kHeld>(slots_);
  }

  HALOTREE_DEVICE Item takeBest() {
    const Item best = slots_[0];
    HALOTREE_UNROLL
    for (unsigned i = 1; i < kHeld; ++i) slots_[i - 1] = slots_[i];
    return best;
  }

 private:
  HALOTREE_DEVICE static Item nobody() { return {Real(INFINITY), kNoRow}; }

  Item slots_[kHeld];
  Item* queue_;
  unsigned queued_ = 0;
};

}  // namespace halotree::cuda
