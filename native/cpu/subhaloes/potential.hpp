// Softened potentials in open space: a direct sum for a few hundred masses, and beyond that a sum over the
// core's tree, walked once for each leaf of targets.
#pragma once

#include <span>

#include "cpu/simd/kernels.hpp"
#include "cpu/subhaloes/pair_sums.hpp"
#include "cpu/subhaloes/workers.hpp"

namespace halotree::cpu::subhaloes {

struct GravityKernels {
  explicit GravityKernels(const std::string& simd)
      : pairs(choosePairSums(simd)), keys(chooseSimdLevel(simd).narrow.keys) {}

  const PairSums& pairs;
  const KeyKernels<float>& keys;
};

class GravityTree {
 public:
  // Holds all[row] for each of `rows`, which are put into the tree's order. There is at least one.
  GravityTree(const PointMass* all, std::span<Row> rows, const GravityKernels& kernels,
              const Workers& workers);

  // depths[i] becomes the sum of mass over softened distance, from every other mass to the i-th.
  void findDepths(float* depths, const Workers& workers) const;

  // Takes the part that is due to `sources` out of the depths.
  void subtractDepths(const GravityTree& sources, float* depths, const Workers& workers) const;

 private:
  struct Box {
    float low[3], high[3];
  };

  // Cells are in pre-order, as the nodes of cpu/tree.hpp are.
  struct Cell {
    PointMass monopole;  // Softened as the softest mass in the cell is.
    float squaredReach;  // Targets nearer to the monopole than this open the cell.
    Row next;
    bool hasOneSoftening;
    Row begin, end;
    Box box;
  };

  struct Interactions;

  static Box boxAround(const PointMass* masses, std::size_t count);
  void summarise(Row cell);
  void gather(RowRange targets, const Box& box, float inverseSupport, bool areOwn, Interactions& lists) const;
  template <class Use>
  void sumFrom(const GravityTree& sources, const Workers& workers, Use use) const;

  const PairSums& pairs_;
  Buffer<PointMass> masses_;
  Buffer<Cell> cells_;
};

}  // namespace halotree::cpu::subhaloes
