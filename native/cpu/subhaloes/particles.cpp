#include "cpu/subhaloes/particles.hpp"

#include <tuple>

#include "cpu/subhaloes/key_sort.hpp"

namespace halotree::cpu::subhaloes {
namespace {

// In working units. The square of a larger value, or a sum of a few, would overflow float32.
constexpr double kLargestValue = 1e17;
constexpr double kLeastSoftening = 1e-12;

struct FirstRow {
  std::size_t row = SIZE_MAX;

  void operator+=(const FirstRow& other) { row = std::min(row, other.row); }
};

// `firstRow` is the block's among the particles of its type.
void checkField(const BlockField& field, std::size_t count, std::size_t firstRow, double least,
                const char* wanted, const Workers& workers) {
  const std::size_t width = field.values.width, total = field.isUniform ? width : count * width;
  const auto findIn = [&](const auto* values) {
    return workers.reduce<FirstRow>(total, [&](FirstRow& first, std::size_t i) {
      const double value = field.factor * values[i];
      if (!(value >= least && value <= kLargestValue)) first += {i / width};
    });
  };
  const FirstRow bad =
      field.values.wide ? findIn(field.values.wide.data()) : findIn(field.values.narrow.data());
  if (bad.row == SIZE_MAX) return;
  throw Failure(kBadInput, field.name + ": row " + std::to_string(firstRow + bad.row) + " is not " + wanted +
                               " of a usable size. Mend it, or leave it out with snapshot.masked().");
}

}  // namespace

Particles::Particles(const std::array<std::size_t, kTypes>& counts, Buffer<Row> places,
                     const Space<double>& space, bool wide)
    : places_(std::move(places)) {
  for (int type = 0; type < kTypes; ++type) typeStarts_[type + 1] = typeStarts_[type] + Row(counts[type]);
  positions.space = space;
  positions.rows.width = 3;
  if (wide) {
    positions.rows.wide = Buffer<double>(3 * size());
  } else {
    positions.rows.narrow = Buffer<float>(3 * size());
    for (double& period : positions.space.period) period = float(period);
  }
  members_ = Buffer<Member>(size());
}

void Particles::addMasses(const ParticleBlock& block, const Workers& workers) {
  if (added_ == 0) firstMass_ = block.mass(0);
  if (!masses_) {
    const auto differing = workers.reduce<std::size_t>(
        block.count, [&](std::size_t& sum, std::size_t i) { sum += block.mass(i) != firstMass_; });
    if (differing == 0) return;
    masses_ = Buffer<double>(size());
    workers.forEach(added_, [&](std::size_t i) { masses_[i] = firstMass_; });
  }
  workers.forEach(block.count, [&](std::size_t i) { masses_[added_ + i] = block.mass(i); });
}

void Particles::add(const ParticleBlock& block, const Workers& workers) {
  const RowRange rows = rowsOf(block.type);
  if (!members_ || added_ < rows.begin || added_ + block.count > rows.end) {
    throw Failure(kBadInput, "The native core expected blocks in the order of the particles.");
  }
  if (block.count == 0) return;
  const auto check = [&](const BlockField& field, double least, const char* wanted) {
    checkField(field, block.count, added_ - rows.begin, least, wanted, workers);
  };
  check(block.coordinates, -kLargestValue, "a finite position");
  check(block.velocities, -kLargestValue, "a finite velocity");
  check(block.weights, -kLargestValue, "a finite weight");
  check(block.masses, 0, "a finite mass, 0 or more,");
  check(block.thermalEnergies, 0, "a finite energy, 0 or more,");
  check(block.softenings, kLeastSoftening, "a positive length");
  check(block.starFormationRates, -kLargestValue, "a finite rate");

  Positions::inOwnPrecision(positions, [&]<class Real>(Buffer<Real>& points, const Space<Real>& space) {
    workers.forEach(block.count, [&](std::size_t i) {
      for (int a = 0; a < 3; ++a)
        points[3 * (added_ + i) + a] = wrapCoordinate(Real(block.coordinates.at(i, a)), space.period[a]);
    });
  });
  addMasses(block, workers);

  const auto groupOf = [&](std::size_t i) { return Row(block.groups ? block.groups[i] : block.commonGroup); };
  const auto put = [&](std::size_t i, std::size_t place) {
    Member& member = members_[memberCount_ + place];
    member.mass = block.mass(i);
    for (int a = 0; a < 3; ++a) member.velocity[a] = float(block.velocities.at(i, a));
    member.thermalEnergy = float(block.thermalEnergies.at(i));
    member.softening = float(block.softenings.at(i));
    // Where gas is not forming stars, SWIFT stores minus the time at which it last did.
    member.starFormationRate = float(std::max(block.starFormationRates.at(i), 0.0));
    member.particle = Row(added_ + i);
    member.group = places_[groupOf(i)];
  };
  memberCount_ +=
      workers.select(block.count, [&](std::size_t i) { return groupOf(i) < places_.size(); }, put);
  added_ += block.count;
}

Members Particles::takeMembers(const Workers& workers) {
  if (!members_ || added_ != size()) throw Failure(kBadInput, "The native core expected every particle.");
  const std::size_t count = memberCount_;
  Members sorted;
  {
    const Buffer<Member> given = std::move(members_);
    const Buffer<Row> zOrder = Positions::inOwnPrecision(positions, [&](const auto& points,
                                                                        const auto& space) {
      auto own = takePoints(points, count, workers, [&](std::size_t i) { return given[i].particle; });
      return linkedBackend().build(std::move(own), space, {}, workers.control())->order(workers.control());
    });
    const auto byGroup = sortByKey(count, workers, [&](std::size_t i) { return given[zOrder[i]].group; });
    sorted.records = Buffer<Member>(count);
    workers.forEach(count, [&](std::size_t i) { sorted.records[i] = given[zOrder[byGroup[i].row()]]; });
  }
  Buffer<Member>& records = sorted.records;

  sorted.positions.space = positions.space;
  sorted.positions.rows.width = 3;
  const auto particleOf = [&](std::size_t i) { return records[i].particle; };
  if (positions.rows.wide) {
    sorted.positions.rows.wide = takePoints(positions.rows.wide, count, workers, particleOf);
  } else {
    sorted.positions.rows.narrow = takePoints(positions.rows.narrow, count, workers, particleOf);
  }

  // Z-order leaves particles at one position in the snapshot's order.
  const auto coincide = [&](const Member& a, const Member& b) {
    return a.group == b.group &&
           sorted.positions.at(&a - records.data()) == sorted.positions.at(&b - records.data());
  };
  const auto stateOf = [&](const Member& m) {
    return std::tuple(typeOf(m.particle), m.velocity[0], m.velocity[1], m.velocity[2], m.mass,
                      m.thermalEnergy, m.softening, m.starFormationRate, m.particle);
  };
  sortTies(records.data(), count, workers, coincide,
           [&](const Member& a, const Member& b) { return stateOf(a) < stateOf(b); });

  sorted.groupStarts.resize(places_.size() + 1);
  workers.forEach(places_.size() + 1, [&](std::size_t group) {
    const auto isEarlier = [&](const Member& member) { return member.group < group; };
    sorted.groupStarts[group] =
        Row(std::partition_point(records.begin(), records.end(), isEarlier) - records.begin());
  });
  return sorted;
}

}  // namespace halotree::cpu::subhaloes
