#include "cpu/subhaloes/unbinding.hpp"

#include "cpu/subhaloes/deepest.hpp"
#include "cpu/subhaloes/key_sort.hpp"

namespace halotree::cpu::subhaloes {
namespace {

// As in GADGET-4: a pass drops at most 5 particles or 2%, and the potential is renewed when those dropped
// since it was last reach 20% of those left.
constexpr std::size_t kFewestDropped = 5;
constexpr double kShareDropped = 0.02;
constexpr double kShareBeforeRenewal = 0.2;

struct Momentum {
  double mass = 0;
  double sum[3] = {};

  void add(double weight, float x, float y, float z) {
    mass += weight;
    sum[0] += weight * x;
    sum[1] += weight * y;
    sum[2] += weight * z;
  }

  void operator+=(const Momentum& other) {
    mass += other.mass;
    for (int a = 0; a < 3; ++a) sum[a] += other.sum[a];
  }
};

// The particles of a candidate in their tree's order. One that is dropped keeps its place, with an energy of
// minus infinity, until the tree is rebuilt.
class Unbinding {
 public:
  Unbinding(const GroupView& group, Buffer<Row> members, std::size_t count, const Workers& workers)
      : group_(group),
        workers_(workers),
        members_(std::move(members)),
        size_(count),
        left_(count),
        values_(6 * count),
        unbound_(count) {
    for (int a = 0; a < 3; ++a) flow_[a] = &values_[a * count];
    thermal_ = &values_[3 * count];
    depths_ = &values_[4 * count];
    energies_ = &values_[5 * count];
    buildTree();
  }

  std::size_t left() const { return left_; }
  std::size_t droppedSinceRenewal() const { return dropped_.size(); }

  // Drops the particles of highest positive energy, and returns how many.
  std::size_t dropSome() {
    findEnergies();
    KeyedRow* unbound = unbound_.data();
    std::size_t count = workers_.select(
        size_, [&](std::size_t i) { return energies_[i] > 0; },
        [&](std::size_t i, std::size_t place) {
          unbound[place] = KeyedRow::of(~risingKey(energies_[i]), i);
        });
    const std::size_t most = std::max(kFewestDropped, std::size_t(kShareDropped * double(left_)));
    if (count > most) {
      std::nth_element(unbound, unbound + most, unbound + count);
      count = most;
      // Sums over them must not depend on how the library partitions.
      std::sort(unbound, unbound + count, [](KeyedRow a, KeyedRow b) { return a.row() < b.row(); });
    }
    for (std::size_t n = 0; n < count; ++n) {
      const Row i = unbound[n].row();
      momentum_.add(-massAt(i), flow_[0][i], flow_[1][i], flow_[2][i]);
      thermal_[i] = -INFINITY;
      dropped_.push_back(members_[i]);
    }
    left_ -= count;
    return count;
  }

  // Subtracts the potential of those dropped, while what is left outweighs the errors of the first sum.
  void renewPotential() {
    if (2 * left_ > size_ && 2 * momentum_.mass > treeMass_) {
      tree_->subtractDepths(GravityTree(group_.masses, dropped_, group_.kernels, workers_), depths_,
                            workers_);
    } else {
      Buffer<Row> kept(left_);
      workers_.select(
          size_, [&](std::size_t i) { return isLeft(i); },
          [&](std::size_t i, std::size_t place) { kept[place] = members_[i]; });
      members_ = std::move(kept);
      size_ = left_;
      buildTree();
    }
    dropped_.clear();
  }

  // After a pass that dropped none.
  BoundSet result() {
    tree_.reset();
    const auto order = sortByKey(size_, workers_, [&](std::size_t i) { return risingKey(energies_[i]); });
    BoundSet bound{Buffer<Row>(left_), 0};
    float* const depths = thermal_;  // Its values have served.
    workers_.forEach(left_, [&](std::size_t i) {
      const Row place = order[size_ - left_ + i].row();
      bound.members[i] = members_[place];
      depths[i] = depths_[place];
    });
    bound.centre = findDeepest(group_.masses, std::span(bound.members.data(), left_), depths,
                               group_.kernels.pairs, workers_);
    return bound;
  }

  bool hasMass() const { return momentum_.mass > 0; }

 private:
  bool isLeft(std::size_t i) const { return thermal_[i] >= 0; }
  double massAt(std::size_t i) const { return group_.masses[members_[i]].mass; }

  void buildTree() {
    tree_.emplace(group_.masses, std::span(members_.data(), size_), group_.kernels, workers_);
    tree_->findDepths(depths_, workers_);
    const float hubbleFlow = float(group_.physics.hubbleFlow);
    momentum_ = workers_.reduce<Momentum>(size_, [&](Momentum& sum, std::size_t i) {
      const Member& member = group_.members[members_[i]];
      const PointMass& point = group_.masses[members_[i]];
      for (int a = 0; a < 3; ++a) flow_[a][i] = member.velocity[a] + hubbleFlow * point.position[a];
      thermal_[i] = member.thermalEnergy;
      sum.add(point.mass, flow_[0][i], flow_[1][i], flow_[2][i]);
    });
    treeMass_ = momentum_.mass;
  }

  void findEnergies() {
    float mean[3];
    for (int a = 0; a < 3; ++a) mean[a] = float(momentum_.sum[a] / momentum_.mass);
    workers_.forRuns(size_, kRun, [&](std::size_t begin, std::size_t end) {
      const float gravity = float(group_.physics.gravity), meanX = mean[0], meanY = mean[1], meanZ = mean[2];
      float* __restrict energies = energies_;
      for (std::size_t i = begin; i < end; ++i) {
        const float x = flow_[0][i] - meanX, y = flow_[1][i] - meanY, z = flow_[2][i] - meanZ;
        energies[i] = 0.5f * (x * x + y * y + z * z) + thermal_[i] - gravity * depths_[i];
      }
    });
  }

  const GroupView& group_;
  const Workers& workers_;
  Buffer<Row> members_;
  std::size_t size_;
  std::size_t left_;
  Buffer<float> values_;
  float* flow_[3];  // The peculiar velocity plus the Hubble flow.
  float* thermal_;
  float* depths_;
  float* energies_;
  Buffer<KeyedRow> unbound_;
  std::vector<Row> dropped_;
  std::optional<GravityTree> tree_;
  Momentum momentum_;
  double treeMass_ = 0;
};

}  // namespace

BoundSet unbind(const GroupView& group, Buffer<Row> members, std::size_t count, Row minSize,
                const Workers& workers) {
  if (count < minSize) return {};
  Unbinding set(group, std::move(members), count, workers);
  while (set.hasMass()) {
    const std::size_t dropped = set.dropSome(), stale = set.droppedSinceRenewal();
    if (set.left() < minSize) break;
    if (stale == 0) return set.result();
    if (dropped == 0 || double(stale) >= kShareBeforeRenewal * double(set.left())) set.renewPotential();
  }
  return {};
}

}  // namespace halotree::cpu::subhaloes
