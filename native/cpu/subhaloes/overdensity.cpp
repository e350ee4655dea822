#include "cpu/subhaloes/overdensity.hpp"

#include "cpu/simd/kernels.hpp"

namespace halotree::cpu::subhaloes {
namespace {

constexpr double kUnitSphere = 4 * M_PI / 3;

// The radius of the first search over that of a sphere with the group's mass, and of each later one over the
// last.
constexpr double kFirstMargin = 1.2;
constexpr double kGrowth = 1.4;

template <class Real>
class SphereSearch {
 public:
  SphereSearch(const Tree<Real>& tree, const Particles& particles, const Vector& centre,
               const Workers& workers)
      : tree_(tree), particles_(particles), centre_(centre), workers_(workers) {}

  // Every particle within the radius, from the centre outwards.
  Buffer<RadialMass> within(double radius) const {
    const std::vector<RowRange> stretches = stretchesNear(radius);
    std::vector<std::size_t> starts{0};
    for (const RowRange& rows : stretches) starts.push_back(starts.back() + rows.end - rows.begin);
    Buffer<double> radii(starts.back());
    Buffer<Row> rows(starts.back());
    workers_.forRuns(stretches.size(), 64, [&](std::size_t begin, std::size_t end) {
      for (std::size_t place = starts[begin], n = begin; n < end; ++n) {
        for (Row i = stretches[n].begin; i < stretches[n].end; ++i, ++place) {
          Vector offset;
          for (int a = 0; a < 3; ++a)
            offset[a] = separation<double>(centre_[a], tree_.axis(a)[i], tree_.space.period[a]);
          radii[place] = lengthOf(offset);
          rows[place] = tree_.order[i];
        }
      }
    });
    Buffer<RadialMass> inside(radii.size());
    const std::size_t count = workers_.select(
        radii.size(), [&](std::size_t i) { return radii[i] <= radius; },
        [&](std::size_t i, std::size_t place) {
          inside[place] = {radii[i], particles_.mass(rows[i]), rows[i], particles_.typeOf(rows[i])};
        });
    return sortOutwards(inside.data(), count, workers_);
  }

 private:
  // The leaves that the sphere reaches, and the small nodes that it holds whole.
  std::vector<RowRange> stretchesNear(double radius) const {
    constexpr Row kLongestStretch = 512;
    const double limit = radius * radius * (1 + 1e-12);
    std::vector<RowRange> stretches;
    for (NodeId id = 0; id < tree_.nodes.size();) {
      const Node& node = tree_.nodes[id];
      const Real* box = &tree_.boxes[std::size_t{id} * 6];
      Vector least, greatest;
      for (int a = 0; a < 3; ++a) {
        least[a] = leastSeparation<double>(centre_[a], centre_[a], box[a], box[3 + a], tree_.space.period[a]);
        greatest[a] =
            greatestSeparation<double>(centre_[a], centre_[a], box[a], box[3 + a], tree_.space.period[a]);
      }
      const bool isReached = least[0] * least[0] + least[1] * least[1] + least[2] * least[2] <= limit;
      const bool isTaken =
          isReached && (tree_.isLeaf(id) || (node.size() <= kLongestStretch && lengthOf(greatest) <= radius));
      if (isTaken) stretches.push_back({node.begin, node.end});
      id = isReached && !isTaken ? id + 1 : node.next;
    }
    return stretches;
  }

  const Tree<Real>& tree_;
  const Particles& particles_;
  Vector centre_;
  const Workers& workers_;
};

// Returns false if the curve ends before its mean density falls to `density`.
bool findCrossing(const Buffer<RadialMass>& curve, double density, double background, Overdensity& found) {
  found = {};
  CurvePoint inner;
  double mass = 0;
  for (std::size_t i = 0; i < curve.size(); ++i) {
    const double radius = curve[i].radius, volume = kUnitSphere * radius * radius * radius;
    mass += curve[i].mass;
    const CurvePoint outer{radius, mass + background * volume};
    if (radius > 0 && outer.enclosed <= density * volume) {
      found.step = {inner.radius > 0 ? inner : CurvePoint{}, outer};
      return true;
    }
    found.counts[curve[i].type] += 1;
    found.masses[curve[i].type] += curve[i].mass;
    inner = outer;
  }
  found = {};
  return false;
}

}  // namespace

std::vector<Overdensity> findOverdensities(Particles& particles, const std::vector<SphereSeed>& seeds,
                                           const Thresholds& thresholds, const std::string& simd,
                                           Control& control) {
  const std::vector<double>& densities = thresholds.densities;
  std::vector<Overdensity> found(seeds.size() * densities.size());
  if (found.empty()) return found;
  const double leastDensity = *std::min_element(densities.begin(), densities.end());
  std::vector<std::size_t> sizes;
  for (const SphereSeed& seed : seeds) sizes.push_back(seed.size);

  Positions::inOwnPrecision(particles.positions, [&]<class Real>(Buffer<Real>& points,
                                                                 const Space<Real>& space) {
    const SimdLevel& level = chooseSimdLevel(simd);
    const KeyKernels<Real>* keys;
    if constexpr (std::is_same_v<Real, float>) {
      keys = &level.narrow.keys;
    } else {
      keys = &level.wide.keys;
    }
    const Tree<Real> tree = buildTree(std::move(points), space, *keys, control);
    Workers(control).forTasks(sizes, [&](std::size_t seed, const Workers& workers) {
      const SphereSearch<Real> search(tree, particles, seeds[seed].centre, workers);
      Overdensity* own = &found[seed * densities.size()];
      double radius = larger(kFirstMargin * std::cbrt(seeds[seed].mass / (kUnitSphere * leastDensity)), 1.0);
      for (bool isDone = false; !isDone; radius *= kGrowth) {
        const Buffer<RadialMass> curve = search.within(radius);
        bool crossesAll = true;
        for (std::size_t i = 0; i < densities.size(); ++i)
          crossesAll &= findCrossing(curve, densities[i], thresholds.background, own[i]);
        isDone = crossesAll || curve.size() == tree.size();
      }
    });
  });
  return found;
}

}  // namespace halotree::cpu::subhaloes
