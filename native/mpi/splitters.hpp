// The sample sort's cuts: rank r gets the points from splitter r - 1 up to splitter r, in z-order. Equal
// points are ordered by global input row, so even a pile of copies is shared out evenly.
#pragma once

#include <array>

#include "common/backend.hpp"
#include "common/z_order.hpp"
#include "mpi/exchange.hpp"

namespace halotree::mpi {

// A rank's number, as it is stored for each point.
using Owner = std::uint16_t;
inline constexpr int kMaxRanks = 0xffff;

// What builds this rank's trees.
struct Engine {
  const Backend* backend;
  BuildOptions options;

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

// Calls `use` with 3 as a constant, or else with the dimension as it is.
template <class Use>
void withDim(int dim, Use use) {
  if (dim == 3)
    use(std::integral_constant<int, 3>{});
  else
    use(dim);
}

template <class Real>
class Splitters {
 public:
  Splitters() = default;

  Splitters(World& world, const Engine& engine, const Buffer<Real>& points, const Layout& inputs,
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
    const Buffer<Row> order = engine.buildCopy(samples.data(), ids.size(), space, control)->order(control);
    for (int rank = 1; rank < world.size; ++rank) {
      const std::size_t sample = order[ids.size() * rank / world.size];
      ids_.push_back(ids[sample]);
      points_.insert(points_.end(), &samples[sample * dim_], &samples[sample * dim_] + dim_);
    }
    makeGrid(samples, std::min<std::uint64_t>(inputs.total() / world.size / 8, 1 << 16));
  }

  // The owners of `count` points whose global input rows start at `firstId`.
  void classify(const Real* points, std::size_t count, GlobalRow firstId, Owner* owners) const {
    if (ids_.empty()) return void(std::fill_n(owners, count, Owner{0}));
    withDim(dim_, [&](auto dim) {
      const Grid grid = grid_;
      const Owner* cellOwners = cellOwners_.data();
      for (std::size_t begin = 0; begin < count; begin += kBlock) {
        const std::size_t rows = std::min(kBlock, count - begin);
        const Real* block = points + begin * dim;
        int steps[kBlock * kMaxDim];
        for (std::size_t i = 0; i < rows * dim; ++i) steps[i] = grid.step(block[i]);
        for (std::size_t i = 0; i < rows; ++i) {
          const Owner owner = cellOwners[grid.cellOf(steps + i * dim, dim)];
          owners[begin + i] = owner != kMixed ? owner : search(block + i * dim, firstId + begin + i);
        }
      }
    });
  }

 private:
  static constexpr Owner kMixed = kMaxRanks;
  static constexpr std::size_t kBlock = 256;

  // Cubes whose side is a power of two are Morton cells, so one that holds no splitter has one owner.
  // Looking that up is several times faster than comparing floats in z-order.
  struct Grid {
    Real scale = 0;
    std::array<int, kMaxDim> first{};
    std::array<unsigned, kMaxDim> extent{};
    unsigned cells = 0;

    static constexpr Real kFar = 1 << 21;

    // Cells mirror about zero, as the order's do.
    int step(Real x) const { return static_cast<int>(smaller(larger(x * scale, -kFar), kFar)) - (x < 0); }

    // `cells` for a point outside.
    template <class Dim>
    unsigned cellOf(const int* steps, Dim dim) const {
      unsigned cell = 0;
      bool inside = true;
      for (int axis = 0; axis < dim; ++axis) {
        const auto along = static_cast<unsigned>(steps[axis] - first[axis]);
        inside &= along < extent[axis];
        cell = cell * extent[axis] + along;
      }
      return inside ? cell : cells;
    }
  };

  // One at random from each stride of the global input, so that no order of the input can fool it.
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

  // The finest grid over the samples that has at most `most` cells, all exact in Real.
  void makeGrid(const Buffer<Real>& samples, std::size_t most) {
    std::array<Real, kMaxDim> low{}, high{};
    std::copy_n(samples.data(), dim_, low.data());
    high = low;
    for (std::size_t i = 0; i < samples.size(); i += dim_) {
      for (int axis = 0; axis < dim_; ++axis) {
        low[axis] = smaller(low[axis], samples[i + axis]);
        high[axis] = larger(high[axis], samples[i + axis]);
      }
    }
    for (int power = -100; power <= 100; ++power) {
      Grid grid{std::ldexp(Real(1), power)};
      double cells = 1;
      for (int axis = 0; axis < dim_; ++axis) {
        grid.first[axis] = grid.step(low[axis]);
        cells *= grid.extent[axis] = grid.step(high[axis]) - grid.first[axis] + 1;
        if (larger(-low[axis], high[axis]) * grid.scale >= Grid::kFar / 2) cells = INFINITY;
      }
      if (cells > double(most)) break;
      grid.cells = static_cast<unsigned>(cells);
      grid_ = grid;
    }
    cellOwners_.assign(grid_.cells + 1, kMixed);
    for (unsigned cell = 0; cell < grid_.cells; ++cell) {
      Real centre[kMaxDim];
      unsigned rest = cell;
      for (int axis = dim_; axis-- > 0; rest /= grid_.extent[axis]) {
        centre[axis] = (Real(grid_.first[axis] + int(rest % grid_.extent[axis])) + Real(0.5)) / grid_.scale;
      }
      cellOwners_[cell] = search(centre, 0);
    }
    for (std::size_t i = 0; i < ids_.size(); ++i) {
      int steps[kMaxDim] = {};
      for (int axis = 0; axis < dim_; ++axis) steps[axis] = grid_.step(points_[i * dim_ + axis]);
      cellOwners_[grid_.cellOf(steps, dim_)] = kMixed;
    }
  }

  int dim_ = 0;
  std::vector<Real> points_;
  std::vector<GlobalRow> ids_;
  Grid grid_;
  std::vector<Owner> cellOwners_;
};

}  // namespace halotree::mpi
