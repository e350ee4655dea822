#include "cpu/subhaloes/properties.hpp"

namespace halotree::cpu::subhaloes {
namespace {

constexpr int kEveryType = -1;

Vector cross(const Vector& a, const Vector& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

// Mass-weighted sums of position, velocity and their cross product.
struct Moments {
  double count = 0, mass = 0, starFormationRate = 0;
  Vector position{}, velocity{}, turning{};

  void operator+=(const Moments& other) {
    count += other.count;
    mass += other.mass;
    starFormationRate += other.starFormationRate;
    for (int a = 0; a < 3; ++a) {
      position[a] += other.position[a];
      velocity[a] += other.velocity[a];
      turning[a] += other.turning[a];
    }
  }

  Vector mean(const Vector& sum) const {
    return mass > 0 ? Vector{sum[0] / mass, sum[1] / mass, sum[2] / mass} : Vector{};
  }

  Vector angularMomentum(const Vector& rest) const {
    const Vector drift = cross(position, rest);
    return {turning[0] - drift[0], turning[1] - drift[1], turning[2] - drift[2]};
  }
};

struct MomentsByType {
  std::array<Moments, kTypes> of;

  void operator+=(const MomentsByType& other) {
    for (int type = 0; type < kTypes; ++type) of[type] += other.of[type];
  }

  Moments total() const {
    Moments sum;
    for (const Moments& moments : of) sum += moments;
    return sum;
  }
};

// A subhalo's members from its centre outwards.
class Profile {
 public:
  Profile(const BoundSet& bound, Row firstMember, const Members& members, const Particles& particles,
          const Workers& workers)
      : members_(members), workers_(workers), centre_(members.positions.at(firstMember + bound.centre)) {
    Buffer<RadialMass> given(bound.members.size());
    workers.forEach(given.size(), [&](std::size_t i) {
      const Row row = firstMember + bound.members[i];
      const Member& member = members.records[row];
      given[i] = {lengthOf(members.positions.offset(centre_, row)), member.mass, row,
                  particles.typeOf(member.particle)};
    });
    sorted_ = sortOutwards(given.data(), given.size(), workers);
  }

  SphereSums sumsWithin(double radius) const {
    const std::size_t count = countWithin(radius);
    const MomentsByType moments = momentsOf(count);
    const Moments all = moments.total();
    SphereSums sums{};
    for (int type = 0; type < kTypes; ++type) {
      sums.counts[type] = moments.of[type].count;
      sums.masses[type] = moments.of[type].mass;
    }
    sums.starFormationRate = all.starFormationRate;
    const Vector offset = all.mean(all.position);
    for (int a = 0; a < 3; ++a)
      sums.centreOfMass[a] = wrapCoordinate(centre_[a] + offset[a], members_.positions.space.period[a]);
    sums.velocity = all.mean(all.velocity);
    sums.halfMasses.back() = halfMass(count, kEveryType, all.mass);
    for (std::size_t i = 0; i < kMainTypes.size(); ++i) {
      const Moments& own = moments.of[kMainTypes[i]];
      sums.angularMomenta[i] = own.angularMomentum(own.mean(own.velocity));
      sums.halfMasses[i] =
          own.count == all.count ? sums.halfMasses.back() : halfMass(count, kMainTypes[i], own.mass);
    }
    return sums;
  }

  Structure structure(const Vector& velocity) const {
    Structure found{};
    found.centre = centre_;
    found.encloseRadius = sorted_[sorted_.size() - 1].radius;
    findPeaks(found);
    const Moments inner = momentsOf(countWithin(found.peak.radius)).total();
    found.innerMass = inner.mass;
    found.innerAngularMomentum = inner.angularMomentum(velocity);
    return found;
  }

 private:
  struct Largest {
    float value = 0;

    void operator+=(const Largest& other) { value = larger(value, other.value); }
  };

  std::size_t countWithin(double radius) const {
    const auto isWithin = [radius](const RadialMass& point) { return point.radius <= radius; };
    return std::partition_point(sorted_.begin(), sorted_.end(), isWithin) - sorted_.begin();
  }

  MomentsByType momentsOf(std::size_t count) const {
    return workers_.reduce<MomentsByType>(count, [&](MomentsByType& sums, std::size_t i) {
      const Member& member = members_.records[sorted_[i].row];
      Moments one{1, member.mass, member.starFormationRate,
                  members_.positions.offset(centre_, sorted_[i].row)};
      for (int a = 0; a < 3; ++a) one.velocity[a] = member.mass * member.velocity[a];
      one.turning = cross(one.position, one.velocity);
      for (double& x : one.position) x *= member.mass;
      sums.of[sorted_[i].type] += one;
    });
  }

  CurveStep halfMass(std::size_t count, int type, double mass) const {
    CurveStep step;
    for (std::size_t i = 0; i < count && step.outer.enclosed < mass / 2; ++i) {
      if (type != kEveryType && sorted_[i].type != type) continue;
      step = {step.outer, {sorted_[i].radius, step.outer.enclosed + sorted_[i].mass}};
    }
    return step;
  }

  void findPeaks(Structure& found) const {
    const auto softeningOf = [&](std::size_t i) { return members_.records[sorted_[i].row].softening; };
    const auto softest = workers_.reduce<Largest>(
        sorted_.size(), [&](Largest& most, std::size_t i) { most += {softeningOf(i)}; });
    // Only those within the largest softening can change places.
    Buffer<RadialMass> core(countWithin(softest.value));
    workers_.forEach(core.size(), [&](std::size_t i) {
      core[i] = sorted_[i];
      core[i].radius = larger<double>(core[i].radius, softeningOf(i));
    });
    core = sortOutwards(core.data(), core.size(), workers_);

    const auto keepFaster = [](CurvePoint& peak, const CurvePoint& point) {
      if (peak.radius == 0 || point.enclosed * peak.radius > peak.enclosed * point.radius) peak = point;
    };
    CurvePoint softened, plain;
    for (std::size_t i = 0; i < sorted_.size(); ++i) {
      const RadialMass& next = i < core.size() ? core[i] : sorted_[i];
      keepFaster(found.peak, softened = {next.radius, softened.enclosed + next.mass});
      plain = {sorted_[i].radius, plain.enclosed + sorted_[i].mass};
      if (plain.radius > 0) keepFaster(found.unsoftenedPeak, plain);
    }
  }

  const Members& members_;
  const Workers& workers_;
  Vector centre_;
  Buffer<RadialMass> sorted_;
};

}  // namespace

Properties measure(const BoundSet& bound, Row firstMember, const Members& members, const Particles& particles,
                   const std::vector<double>& apertures, const Workers& workers) {
  const Profile profile(bound, firstMember, members, particles, workers);
  Properties properties;
  properties.spheres.reserve(apertures.size() + 1);
  properties.spheres.push_back(profile.sumsWithin(INFINITY));
  for (const double radius : apertures) properties.spheres.push_back(profile.sumsWithin(radius));
  properties.structure = profile.structure(properties.spheres[0].velocity);
  return properties;
}

}  // namespace halotree::cpu::subhaloes
