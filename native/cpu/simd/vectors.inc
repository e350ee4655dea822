// The compiler's generic vectors, kVectorBytes wide. Each SIMD level adds what they cannot express:
//   withinBits(a, b)            one bit a lane, for a <= b
//   compress(to, values, bits)  stores the chosen lanes first, and may write a whole vector
//   countIfGreater(n, a, b)     n + 1 in the lanes where a > b
//   countLanes(bits)            how many lanes were chosen

template <class Real>
constexpr int kLanes = kVectorBytes / sizeof(Real);

template <class Real>
using Vec = typename VectorOf<Real, kLanes<Real>>::Type;

// One 32-bit integer for each lane of Vec<Real>.
template <class Real>
using Ints = typename VectorOf<std::int32_t, kLanes<Real>>::Type;

template <class V>
HALOTREE_INLINE V load(const void* from) {
  V values;
  std::memcpy(&values, from, sizeof values);
  return values;
}

template <class V>
HALOTREE_INLINE void store(void* to, V values) {
  std::memcpy(to, &values, sizeof values);
}

// Subtracting zero is exact even for -0, so it compiles to nothing.
template <class Real>
HALOTREE_INLINE Vec<Real> splat(Real x) {
  return x - Vec<Real>{};
}

template <class V>
HALOTREE_INLINE V lower(V a, V b) {
  return a < b ? a : b;
}

template <class V>
HALOTREE_INLINE V higher(V a, V b) {
  return a > b ? a : b;
}

template <class Real>
HALOTREE_INLINE Vec<Real> magnitude(Vec<Real> x) {
  using Bits = typename FloatLayout<Real>::Bits;
  using Words = typename VectorOf<Bits, kLanes<Real>>::Type;
  return Vec<Real>(Words(x) & (~Bits{0} >> 1));
}

template <class Real>
HALOTREE_INLINE Ints<Real> laneNumbers() {
  static constexpr std::int32_t kNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return load<Ints<Real>>(kNumbers);
}

// x^power to a few per cent, from the fact that a float's bits are nearly its logarithm.
HALOTREE_INLINE float roughPower(float x, float power) {
  constexpr std::int32_t kOne = 0x3f800000;
  return std::bit_cast<float>(kOne + std::int32_t(power * float(std::bit_cast<std::int32_t>(x) - kOne)));
}

HALOTREE_INLINE int countBits(std::uint32_t bits) { return __builtin_popcount(bits); }

template <class Visit>
HALOTREE_INLINE void forEachBit(std::uint32_t bits, Visit visit) {
  for (; bits; bits &= bits - 1) visit(std::countr_zero(bits));
}

// For a count of at most 32.
HALOTREE_INLINE std::uint32_t firstBits(std::size_t count) {
  return std::uint32_t((std::uint64_t{1} << count) - 1);
}
