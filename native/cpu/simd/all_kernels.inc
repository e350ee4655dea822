// In dependency order.
// clang-format off
#include "cpu/sort/keys.inc"
#include "cpu/tree/geometry.inc"
#include "cpu/neighbours/candidates.inc"
#include "cpu/neighbours/ranking.inc"
#include "cpu/neighbours/single_query.inc"
#include "cpu/neighbours/knn_output.inc"
#include "cpu/neighbours/group_answerer.inc"
#ifdef HALOTREE_SORTS_IN_REGISTERS
#include "cpu/neighbours/register_sort.inc"
#include "cpu/neighbours/candidate_lists.inc"
#include "cpu/neighbours/short_lists.inc"
#include "cpu/neighbours/long_lists.inc"
#include "cpu/neighbours/list_search.inc"
#endif
#include "cpu/neighbours/knn.inc"
#include "cpu/neighbours/balls.inc"
#include "cpu/neighbours/kernel_terms.inc"
#include "cpu/neighbours/nearest.inc"
#include "cpu/fof/link.inc"
#include "cpu/pairs/count.inc"
// clang-format on

template <class Real>
constexpr Kernels<Real> kKernels{{findBounds<Real>, makeKeys<Real>},
                                 findNeighbours<Real>,
                                 visitBalls<Real>,
                                 findKernelTerms<Real>,
                                 linkFriends<Real>,
                                 findNearest<Real>};
