// Friends-of-friends labels, and the catalogue made from them.
#pragma once

#include "cpu/simd/kernels.hpp"

namespace halotree::cpu {

template <class Real>
Buffer<Row> findLabels(const Tree<Real>& tree, const Kernels<Real>& kernels, const FofRequest<Real>& request,
                       Control& control, Stage stage);

template <class Real>
CatalogueResult makeCatalogue(const Tree<Real>& tree, const Kernels<Real>& kernels,
                              const CatalogueRequest<Real>& request, Control& control);

}  // namespace halotree::cpu
