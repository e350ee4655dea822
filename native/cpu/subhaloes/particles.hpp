// What the finder keeps of a snapshot: every particle's position and mass, and the rest only for the members
// of groups.
//  - Particles are numbered through the types in SWIFT's order, each type in the snapshot's order.
//  - Values are in working units, which the caller chooses so that float32 holds their squares: the softening
//    is about 1. Lengths are comoving and velocities peculiar.
#pragma once

#include <array>

#include "common/backend.hpp"
#include "cpu/subhaloes/workers.hpp"

namespace halotree::cpu::subhaloes {

inline constexpr int kTypes = 8;
enum ParticleType { kGas = 0, kDarkMatter = 1, kBoundary = 2, kStars = 4 };

using Vector = std::array<double, 3>;

// A set of types, with one bit for each.
struct TypeSet {
  unsigned bits = 0;

  bool has(int type) const { return bits >> type & 1; }
};

// One field of a block of particles: a row for each, one value for all, or nothing, which reads as 0.
struct BlockField {
  Columns values;
  double factor = 1;  // To working units.
  bool isUniform = false;
  std::string name;

  double at(std::size_t row, std::size_t column = 0) const {
    return values.width == 0 ? 0 : factor * values.at(isUniform ? 0 : row, column);
  }
};

struct ParticleBlock {
  int type = 0;
  std::size_t count = 0;
  Buffer<std::int32_t> groups;  // -1 for none. If absent, every particle is in `commonGroup`.
  std::int32_t commonGroup = -1;
  BlockField coordinates, masses, velocities, thermalEnergies, softenings, starFormationRates;
  BlockField weights;  // Of neutrinos, which sample only their departure from a smooth background.

  double mass(std::size_t row) const { return masses.at(row) * (weights.values.width ? weights.at(row) : 1); }
};

struct Member {
  double mass;
  float velocity[3];
  float thermalEnergy;  // Physical, per unit mass.
  float softening;      // Plummer-equivalent.
  float starFormationRate;
  Row particle;
  Row group;
};

// Rows of three coordinates, wrapped into the box, in the precision of the file.
struct Positions {
  Columns rows;
  Space<double> space;

  Vector at(std::size_t row) const { return {rows.at(row, 0), rows.at(row, 1), rows.at(row, 2)}; }

  Vector offset(const Vector& from, std::size_t row) const {
    Vector result;
    for (int a = 0; a < 3; ++a) result[a] = wrappedOffset(from[a], rows.at(row, a), space.period[a]);
    return result;
  }

  // use(buffer, space), in their own precision.
  template <class Self, class Use>
  static auto inOwnPrecision(Self& self, Use use) {
    if (self.rows.wide) return use(self.rows.wide, self.space);
    Space<float> narrow{3, {}};
    std::copy_n(self.space.period, kMaxDim, narrow.period);
    return use(self.rows.narrow, narrow);
  }
};

// Row i of the result is row rowOf(i).
template <class Real, class RowOf>
Buffer<Real> takePoints(const Buffer<Real>& points, std::size_t count, const Workers& workers, RowOf rowOf) {
  Buffer<Real> taken(3 * count);
  workers.forEach(count, [&](std::size_t i) {
    const Real* point = &points[3 * std::size_t(rowOf(i))];
    for (int a = 0; a < 3; ++a) taken[3 * i + a] = point[a];
  });
  return taken;
}

// The members of all groups: by group, and then in an order that does not depend on the snapshot's.
struct Members {
  Buffer<Member> records;
  Positions positions;
  std::vector<Row> groupStarts;  // One a group, and the total.
};

class Particles {
 public:
  // `places` has the place that each group takes in the catalogue, by which members then know it.
  Particles(const std::array<std::size_t, kTypes>& counts, Buffer<Row> places, const Space<double>& space,
            bool wide);

  // Blocks come in the order of the particles. Refuses a value that is not finite, by its field and row.
  void add(const ParticleBlock& block, const Workers& workers);

  // Once, when every particle has been added.
  Members takeMembers(const Workers& workers);

  std::size_t size() const { return typeStarts_[kTypes]; }
  RowRange rowsOf(int type) const { return {typeStarts_[type], typeStarts_[type + 1]}; }

  int typeOf(Row particle) const {
    int type = 0;
    for (int next = 1; next < kTypes; ++next) type += particle >= typeStarts_[next];
    return type;
  }

  bool hasOneMass() const { return !masses_; }
  double mass(Row particle) const { return masses_ ? masses_[particle] : firstMass_; }

  Positions positions;

 private:
  void addMasses(const ParticleBlock& block, const Workers& workers);

  std::array<Row, kTypes + 1> typeStarts_{};
  Buffer<Row> places_;
  std::size_t added_ = 0;
  Buffer<double> masses_;  // Only once two differ.
  double firstMass_ = 0;
  Buffer<Member> members_;  // With room for every particle; pages that are not reached cost nothing.
  std::size_t memberCount_ = 0;
};

}  // namespace halotree::cpu::subhaloes
