// Included once for each SIMD level, in a namespace that defines kTargetLanes.

using Floats = VectorOf<float, kTargetLanes>::Type;
using Words = VectorOf<std::int32_t, kTargetLanes>::Type;

HALOTREE_INLINE Floats& lanesAt(float* values, int first) {
  return *reinterpret_cast<Floats*>(values + first);
}

// To 1e-6, and finite at 0. The processors' own estimates differ from each other, and a root and a division
// take twice as long. The first guess halves the exponent; two of Newton's steps follow, the first with its
// error spread evenly about zero.
HALOTREE_INLINE Floats inverseRoot(Floats x) {
  Floats y = Floats(0x5f375a86 - (Words(x) >> 1));
  const Floats half = 0.50043818f * x;
  y *= 1.50131454f - half * y * y;
  return y * (1.5f - 0.5f * x * y * y);
}

struct Targets {
  Floats x, y, z;

  HALOTREE_INLINE Floats squaredTo(const PointMass& source) const {
    const Floats dx = x - source.position[0], dy = y - source.position[1], dz = z - source.position[2];
    return dx * dx + dy * dy + dz * dz;
  }
};

HALOTREE_INLINE Targets targetsAt(TargetBlock& block, int first) {
  return {lanesAt(block.position[0], first), lanesAt(block.position[1], first),
          lanesAt(block.position[2], first)};
}

void addNewtonian(TargetBlock& block, const PointMass* sources, std::size_t count) {
  for (int first = 0; first < block.count; first += kTargetLanes) {
    const Targets targets = targetsAt(block, first);
    Floats sum{};
    for (std::size_t i = 0; i < count; ++i)
      sum += sources[i].mass * inverseRoot(targets.squaredTo(sources[i]));
    lanesAt(block.depth, first) += sum;
  }
}

// The potential of a unit mass spread out by the cubic spline, with its sign reversed.
HALOTREE_INLINE Floats softenedDepth(Floats squared, Floats inverseSupport) {
  const Floats inverse = inverseRoot(squared);
  const Floats u = squared * inverse * inverseSupport, u2 = u * u;
  const Floats inner = 14.f / 5 + u2 * (-16.f / 3 + u2 * (48.f / 5 - 32.f / 5 * u));
  const Floats outer = 16.f / 5 + u2 * (-32.f / 3 + u * (16.f + u * (-48.f / 5 + 32.f / 15 * u)));
  const Floats within = u < 0.5f ? inner * inverseSupport : outer * inverseSupport - 1.f / 15 * inverse;
  return u < 1.f ? within : inverse;
}

void addSoftened(TargetBlock& block, const PointMass* sources, std::size_t count, int selves) {
  for (int first = 0; first < block.count; first += kTargetLanes) {
    const Targets targets = targetsAt(block, first);
    const Floats own = lanesAt(block.inverseSupport, first);
    Words numbers;
    for (int lane = 0; lane < kTargetLanes; ++lane) numbers[lane] = first + lane;
    Floats sum{};
    for (std::size_t i = 0; i < count; ++i) {
      const Floats other = sources[i].inverseSupport - Floats{};
      Floats term = sources[i].mass * softenedDepth(targets.squaredTo(sources[i]), own < other ? own : other);
      if (i < std::size_t(selves)) term = numbers == std::int32_t(i) ? Floats{} : term;
      sum += term;
    }
    lanesAt(block.depth, first) += sum;
  }
}
