// kernelTerm for many distances at one bandwidth. With the kernel a constant, the compiler uses vectors.

template <DensityKernel Kernel, class Real>
void termsOfKernel(const Real* __restrict squared, std::size_t count, Real bandwidth, int dim,
                   double* __restrict terms) {
  const double volume = kernelVolume(bandwidth, dim);
  for (std::size_t i = 0; i < count; ++i) terms[i] = kernelTermIn(volume, Kernel, squared[i], bandwidth);
}

template <class Real>
void findKernelTerms(DensityKernel kernel, const Real* squared, std::size_t count, Real bandwidth, int dim,
                     double* terms) {
  switch (kernel) {
    case DensityKernel::kTopHat:
      return termsOfKernel<DensityKernel::kTopHat>(squared, count, bandwidth, dim, terms);
    case DensityKernel::kLinear:
      return termsOfKernel<DensityKernel::kLinear>(squared, count, bandwidth, dim, terms);
    case DensityKernel::kQuadratic:
      return termsOfKernel<DensityKernel::kQuadratic>(squared, count, bandwidth, dim, terms);
    case DensityKernel::kCubicSpline:
      return termsOfKernel<DensityKernel::kCubicSpline>(squared, count, bandwidth, dim, terms);
    case DensityKernel::kGaussian:
      return termsOfKernel<DensityKernel::kGaussian>(squared, count, bandwidth, dim, terms);
  }
}
