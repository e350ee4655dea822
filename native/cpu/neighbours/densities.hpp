#pragma once

#include "cpu/neighbours/searches.hpp"

namespace halotree::cpu {

template <class Real>
Buffer<Real> estimateDensities(const Searcher<Real>& searcher, const KdeRequest<Real>& request);

}  // namespace halotree::cpu
