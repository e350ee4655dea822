// The sort's bounds and keys. Points that lie row by row are worked on as one flat run of values, with
// each lane knowing its axis, so that nothing has to be transposed.

constexpr std::size_t kKeyBlock = 256;

// The loops below stride through each block several times, which the processor does not take for a stream.
// The address may be past the end, which a prefetch ignores.
HALOTREE_INLINE void prefetchAhead(const std::byte* values) {
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(values) + 8192));
}

// Reads `count` points as a flat run, `width` values a point; those past `dim` are to be ignored.
template <class Real>
class FlatPoints {
 public:
  FlatPoints(const StridedPoints<Real>& source, int dim)
      : source_(source),
        dim_(dim),
        direct_(source.axisStride == sizeof(Real) && source.pointStride % sizeof(Real) == 0),
        width_(direct_ ? int(source.pointStride / sizeof(Real)) : dim) {}

  int width() const { return width_; }

  // Gives whole vectors of points, of at most kKeyBlock; the last point is repeated to fill them.
  const std::byte* block(std::size_t first, std::size_t count) {
    if (direct_ && count % kLanes<Real> == 0) return source_.base + first * source_.pointStride;
    const std::size_t padded = (count + kLanes<Real> - 1) / kLanes<Real> * kLanes<Real>;
    for (int slot = 0; slot < width_; ++slot) {
      for (std::size_t i = 0; i < padded; ++i) {
        copy_[i * width_ + slot] = source_.at(first + smaller(i, count - 1), smaller(slot, dim_ - 1));
      }
    }
    return reinterpret_cast<const std::byte*>(copy_);
  }

 private:
  StridedPoints<Real> source_;
  int dim_;
  bool direct_;
  int width_;
  Real copy_[kKeyBlock * (kMaxDim + 1)];
};

template <class Real>
Bounds<Real> findBounds(const StridedPoints<Real>& source, int dim, std::size_t first, std::size_t count) {
  FlatPoints<Real> flat(source, dim);
  const int width = flat.width();
  Vec<Real> low[kMaxDim + 1], high[kMaxDim + 1];
  for (int v = 0; v < width; ++v) high[v] = -(low[v] = splat(Real(INFINITY)));
  for (std::size_t done = 0; done < count; done += kKeyBlock) {
    const std::size_t points = smaller(kKeyBlock, count - done);
    const std::byte* values = flat.block(first + done, points);
    for (int v = 0; v < width; ++v) {
      Vec<Real> least = low[v], greatest = high[v];
      for (std::size_t i = 0; i * kLanes<Real> < points; ++i) {
        const auto x = load<Vec<Real>>(values + (i * width + v) * kVectorBytes);
        prefetchAhead(values + (i * width + v) * kVectorBytes);
        least = lower(least, x);
        greatest = higher(greatest, x);
      }
      low[v] = least;
      high[v] = greatest;
    }
  }
  Bounds<Real> bounds;
  for (int axis = 0; axis < dim; ++axis) {
    for (int i = axis; i < width * kLanes<Real>; i += width) {
      bounds.low[axis] = smaller(bounds.low[axis], Real(low[i / kLanes<Real>][i % kLanes<Real>]));
      bounds.high[axis] = larger(bounds.high[axis], Real(high[i / kLanes<Real>][i % kLanes<Real>]));
    }
  }
  return bounds;
}

// Moves bit i to bit i * dim.
template <class V>
HALOTREE_INLINE V spreadBits(V x, int dim) {
  if (dim == 2) {
    x = (x | x << 8) & 0x00ff00ff;
    x = (x | x << 4) & 0x0f0f0f0f;
    x = (x | x << 2) & 0x33333333;
    return (x | x << 1) & 0x55555555;
  }
  if (dim == 1) return x;
  V spread{};
  for (int bit = 0; bit < kKeyBits / dim; ++bit) spread |= (x >> bit & 1) << (bit * dim);
  return spread;
}

// In 3D a table is faster than vectors, which would first have to be transposed.
constexpr auto kSpreadIn3D = [] {
  std::array<std::uint32_t, 1 << kKeyBits / 3> table{};
  for (std::uint32_t x = 1; x < table.size(); ++x) table[x] = table[x >> 1] << 3 | (x & 1);
  return table;
}();

template <int Dim, int Width>
void interleave(const std::int32_t* __restrict cells, int runtimeDim, int runtimeWidth, std::size_t count,
                std::uint32_t* __restrict keys) {
  const int dim = Dim ? Dim : runtimeDim;
  const int width = Dim ? Width : runtimeWidth;
  for (std::size_t i = 0; i < count; ++i) {
    std::uint32_t key = 0;
    for (int axis = 0; axis < dim; ++axis) {
      const auto cell = std::uint32_t(cells[i * width + axis]);
      key = 2 * key + (Dim == 3 ? kSpreadIn3D[cell] : spreadBits(cell, dim));
    }
    if (Dim == 3) asm("" : "+r"(key));  // Stops GCC from vectorising the look-ups, at thrice the cost.
    keys[i] = key;
  }
}

template <class Real>
void makeKeys(const StridedPoints<Real>& source, int dim, std::size_t first, std::size_t count,
              const KeyScale<Real>& scale, std::uint32_t* keys) {
  FlatPoints<Real> flat(source, dim);
  const int width = flat.width();
  Real bases[kLanes<Real> * (kMaxDim + 1)], wanted[kLanes<Real> * (kMaxDim + 1)];
  for (int slot = 0; slot < width; ++slot) {
    for (int i = slot; i < width * kLanes<Real>; i += width) {
      bases[i] = slot < dim ? scale.base[slot] : 0;
      wanted[i] = slot < dim;
    }
  }
  const Ints<Real> negative = Ints<Real>{} + scale.negativeMask, positive = Ints<Real>{} + scale.positiveMask;
  std::int32_t cells[kKeyBlock * (kMaxDim + 1)];
  for (std::size_t done = 0; done < count; done += kKeyBlock) {
    const std::size_t points = smaller(kKeyBlock, count - done);
    const std::byte* values = flat.block(first + done, points);
    for (int v = 0; v < width; ++v) {
      const auto base = load<Vec<Real>>(bases + v * kLanes<Real>);
      // A record's row, read as a float, is subnormal, and arithmetic on those is slow.
      const auto isAxis = load<Vec<Real>>(wanted + v * kLanes<Real>) > 0;
      for (std::size_t i = 0; i * kLanes<Real> < points; ++i) {
        const auto x = isAxis ? load<Vec<Real>>(values + (i * width + v) * kVectorBytes) : Vec<Real>{};
        prefetchAhead(values + (i * width + v) * kVectorBytes);
        const Vec<Real> scaled = (magnitude<Real>(x) - base) * scale.scale[0] * scale.scale[1];
        const Ints<Real> isNegative = __builtin_convertvector(x < 0, Ints<Real>);
        store(cells + (i * width + v) * kLanes<Real>,
              __builtin_convertvector(scaled, Ints<Real>) ^
                  ((isNegative & negative) | (~isNegative & positive)));
      }
    }
    const auto join = dim == 3   ? (width == 3 ? interleave<3, 3> : interleave<3, 4>)
                      : dim == 2 ? (width == 2 ? interleave<2, 2> : interleave<2, 3>)
                                 : interleave<0, 0>;
    join(cells, dim, width, points, keys + done);
  }
}
