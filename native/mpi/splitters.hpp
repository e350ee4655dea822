// The sample sort's cuts: rank r gets the points from splitter r - 1 up to splitter r, in z-order. Equal
// points are ordered by global input row, so even a pile of copies is shared out evenly.
#pragma once

#include "common/backend.hpp"
#include "common/z_order.hpp"
#include "mpi/cell_grid.hpp"
#include "mpi/exchange.hpp"

namespace halotree::mpi {

// A rank's number, as it is stored for each point.
using Owner = std::uint16_t;
inline constexpr int kMaxRanks = 0xffff;

// What builds this rank's trees.
struct TreeBuilder {
  const Backend* backend;
  BuildOptions options;
  const DeviceSteps* steps = nullptr;  // Set on all ranks or on none.

  template <class Real>
  std::unique_ptr<Index<Real>> build(Buffer<Real> points, const Space<Real>& space, Control& control) const {
    return backend->build(std::move(points), space, options, control);
  }

  template <class Real>
  std::unique_ptr<Index<Real>> buildCopy(const Real* points, std::size_t count, const Space<Real>& space,
                                         Control& control) const {
    Buffer<Real> copy(count * space.dim);
    std::copy_n(points, copy.size(), copy.data());
    return build(std::move(copy), space, control);
  }
};

template <class Real>
class Splitters {
 public:
  Splitters() = default;

  Splitters(World& world, const TreeBuilder& builder, const Buffer<Real>& points, const Layout& inputs,
            const Space<Real>& space, Control& control)
      : dim_(space.dim) {
    if (world.size == 1 || inputs.total() == 0) return;
    const std::vector<GlobalRow> chosen = chooseSamples(world, inputs);
    std::vector<Real> coordinates;
    for (const GlobalRow id : chosen) {
      const Real* point = &points[(id - inputs.begin(world.rank)) * dim_];
      coordinates.insert(coordinates.end(), point, point + dim_);
    }
    Layout unused;
    const Buffer<GlobalRow> ids = world.allGather<GlobalRow>(chosen, unused);
    const Buffer<Real> samples = world.allGather<Real>(coordinates, unused);
    const Buffer<Row> order = builder.buildCopy(samples.data(), ids.size(), space, control)->order(control);
    for (int rank = 1; rank < world.size; ++rank) {
      const std::size_t sample = order[ids.size() * rank / world.size];
      ids_.push_back(ids[sample]);
      points_.insert(points_.end(), &samples[sample * dim_], &samples[sample * dim_] + dim_);
    }
    if (builder.steps) return;
    const std::uint64_t cells = std::min<std::uint64_t>(inputs.total() / world.size / 2, world.size << 11);
    grid_ = CellGrid<Real>(samples, dim_, std::min<std::uint64_t>(cells, 1 << 17));
    assignCells();
  }

  Cuts<Real> cuts() const { return {points_, ids_}; }

  // The owners of `count` points whose global input rows start at `firstId`.
  void classify(const Real* points, std::size_t count, GlobalRow firstId, Owner* owners) const {
    if (ids_.empty()) return void(std::fill_n(owners, count, Owner{0}));
    withDim(dim_, [&](auto dim) {
      for (std::size_t begin = 0; begin < count; begin += grid_.kBlock) {
        const Real* block = points + begin * dim;
        grid_.locate(block, std::min(grid_.kBlock, count - begin), dim,
                     [&, cellOwners = cellOwners_.data()](std::size_t i, std::size_t cell) {
                       const Owner owner = cellOwners[cell];
                       owners[begin + i] =
                           owner != kMixed ? owner : search(block + i * dim, firstId + begin + i);
                     });
      }
    });
  }

 private:
  static constexpr Owner kMixed = kMaxRanks;

  // Samples one point at random from each stride of the global input, so that no input order biases it.
  static std::vector<GlobalRow> chooseSamples(const World& world, const Layout& inputs) {
    const std::uint64_t wanted = std::uint64_t(world.size) * std::clamp((1 << 19) / world.size, 256, 1 << 13);
    const std::uint64_t stride =
        std::max<std::uint64_t>(inputs.total() / wanted, std::min<std::uint64_t>(inputs.total(), 4));
    std::vector<GlobalRow> chosen;
    for (GlobalRow from = inputs.begin(world.rank) / stride * stride; from < inputs.end(world.rank);
         from += stride) {
      const std::uint64_t mixed = (from + 1) * 0x9e3779b97f4a7c15;
      const GlobalRow id = from + ((mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93 >> 24) % stride;
      if (id >= inputs.begin(world.rank) && id < inputs.end(world.rank)) chosen.push_back(id);
    }
    return chosen;
  }

  Owner search(const Real* point, GlobalRow id) const {
    std::size_t low = 0, high = ids_.size();
    while (low < high) {
      const std::size_t middle = (low + high) / 2;
      const Real* splitter = &points_[middle * dim_];
      const bool equal = std::equal(point, point + dim_, splitter);
      if (equal ? id < ids_[middle] : precedesInZ(point, splitter, dim_))
        high = middle;
      else
        low = middle + 1;
    }
    return Owner(low);
  }

  // A cell that holds no splitter has one owner, and looking that up is several times faster than search().
  void assignCells() {
    cellOwners_.assign(grid_.size(), kMixed);
    for (std::size_t cell = 0; cell < grid_.size(); ++cell) {
      Real centre[kMaxDim];
      if (grid_.findCentre(cell, centre)) cellOwners_[cell] = search(centre, 0);
    }
    for (std::size_t i = 0; i < ids_.size(); ++i) {
      grid_.locate(&points_[i * dim_], 1, dim_,
                   [&](std::size_t, std::size_t cell) { cellOwners_[cell] = kMixed; });
    }
  }

  int dim_ = 0;
  std::vector<Real> points_;
  std::vector<GlobalRow> ids_;
  CellGrid<Real> grid_;
  std::vector<Owner> cellOwners_;
};

}  // namespace halotree::mpi
