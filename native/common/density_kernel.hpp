// Kernels for density estimates, in float64 and from the four operations alone, so that every back end
// gets the same bits. The bandwidth is the support radius, and q is the distance over it.
#pragma once

#include <cmath>

#include "common/host_device.hpp"

namespace halotree {

enum class DensityKernel { kTopHat, kLinear, kQuadratic, kCubicSpline, kGaussian };

// exp(-x) for x in [0, 4.5], to 1e-15: the host's and the device's exp() differ in the last bit.
HALOTREE_HD double decay(double x) {
  const double y = x * -0.125;
  double series = 1;
  for (int term = 15; term > 0; --term) series = 1 + series * y * (1.0 / term);
  series *= series;
  series *= series;
  return series * series;
}

HALOTREE_HD double kernelShape(DensityKernel kernel, double q) {
  switch (kernel) {
    case DensityKernel::kTopHat:
      return 1;
    case DensityKernel::kLinear:
      return 1 - q;
    case DensityKernel::kQuadratic:
      return 1 - q * q;
    case DensityKernel::kCubicSpline:
      return q < 0.5 ? 1 - 6 * q * q * (1 - q) : 2 * (1 - q) * (1 - q) * (1 - q);
    case DensityKernel::kGaussian:
      return decay(4.5 * q * q);
  }
  return 0;
}

// One over the shape's integral across the unit ball. Call it on the host and pass the value on.
inline double kernelNormalisation(DensityKernel kernel, int dim) {
  const double d = dim;
  const double sphereArea = 2 * std::pow(M_PI, d / 2) / std::tgamma(d / 2);
  // The integral of q^(dim - 1 + power) from 0 to `upTo`.
  const auto moment = [d](int power, double upTo) { return std::pow(upTo, d + power) / (d + power); };
  const auto outerSpline = [&](double q) {
    return 2 * (moment(0, q) - 3 * moment(1, q) + 3 * moment(2, q) - moment(3, q));
  };
  double radial = moment(0, 1);
  if (kernel == DensityKernel::kLinear) radial -= moment(1, 1);
  if (kernel == DensityKernel::kQuadratic) radial -= moment(2, 1);
  if (kernel == DensityKernel::kCubicSpline) {
    radial = moment(0, 0.5) - 6 * moment(2, 0.5) + 6 * moment(3, 0.5) + outerSpline(1) - outerSpline(0.5);
  }
  if (kernel == DensityKernel::kGaussian) {
    // The series of the lower incomplete gamma function.
    double term = radial;
    for (int i = 1; i < 60; ++i) radial += term *= 9 / (d + 2 * i);
    radial *= std::exp(-4.5);
  }
  return 1 / (sphereArea * radial);
}

HALOTREE_HD double kernelVolume(double bandwidth, int dim) {
  double volume = bandwidth;
  for (int axis = 1; axis < dim; ++axis) volume *= bandwidth;
  return volume;
}

// What one source of unit weight adds, before normalisation, given squared <= squaredLimit(bandwidth).
template <class Real>
HALOTREE_HD double kernelTermIn(double volume, DensityKernel kernel, Real squared, Real bandwidth) {
  return kernelShape(kernel, static_cast<double>(std::sqrt(squared)) / double(bandwidth)) / volume;
}

template <class Real>
HALOTREE_HD double kernelTerm(DensityKernel kernel, Real squared, Real bandwidth, int dim) {
  return kernelTermIn(kernelVolume(bandwidth, dim), kernel, squared, bandwidth);
}

}  // namespace halotree
