// In dependency order.
// clang-format off
#include "cpu/simd/keys.inc"
#include "cpu/simd/geometry.inc"
#include "cpu/simd/candidates.inc"
#include "cpu/simd/ranking.inc"
#include "cpu/simd/lone_search.inc"
#include "cpu/simd/knn_output.inc"
#include "cpu/simd/knn.inc"
#include "cpu/simd/balls.inc"
#include "cpu/simd/fof.inc"
// clang-format on

template <class Real>
constexpr Kernels<Real> kKernels{
    {findBounds<Real>, makeKeys<Real>}, findNeighbours<Real>, visitBalls<Real>, linkFriends<Real>};
